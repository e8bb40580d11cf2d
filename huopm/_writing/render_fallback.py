"""The plain twin of `render.pyx`, for installs with no compiled module."""

from collections.abc import Sequence

from huopm._writing.fields import Field, Fractions


class Renderer:
    def __init__(self, fields: Sequence[Field]) -> None:
        self._fields = fields

    def render(self, row: int, stop: int, size: int) -> tuple[bytes, int]:
        """Render from `row` until `stop` or `size` bytes. Return the text and the next row."""
        text = bytearray()
        while row < stop and len(text) < size:
            for field in self._fields:
                text += _shown(field, row)
            row += 1
        return bytes(text), row


def _shown(field: Field, row: int) -> bytes:
    if isinstance(field, bytes):
        return field
    if isinstance(field, Fractions):
        digits = b"%.12f" % field.values[row]
        return digits[:3] + digits[3:].rstrip(b"0")
    start, stop = (row, row + 1) if field.offsets is None else field.offsets[row : row + 2]
    return field.separator.join([field.texts[key] for key in field.keys[start:stop].tolist()])
