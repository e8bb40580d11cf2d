from huopm._base.types import Floats, Int32s, Int64s

def scan(
    text: bytes, start: int, grammar: int
) -> tuple[Int32s, Int64s, Floats, Int64s, Floats, Int64s, int]: ...
