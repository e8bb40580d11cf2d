"""The likely encoding of text that is not Unicode."""


def guess_code_page(data: bytes) -> str:
    return "cp1252"
