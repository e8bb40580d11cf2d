"""The parts that a row of text is made of, and the plain twin of `render.pyx`, which joins them."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from huopm._base.types import Floats, Int32s, Int64s


class Pieces(NamedTuple):
    """Shows `texts[keys[row]]`; with offsets, the texts of all the row's keys, separated."""

    texts: list[bytes]
    keys: Int32s
    offsets: Int64s | None = None
    separator: bytes = b""


class Fractions(NamedTuple):
    """Shows `values[row]`, a multiple of 1e-12 from 0 to 1, in full: 0.5, 1.0, 0.123456789012."""

    values: Floats


Field: TypeAlias = bytes | Pieces | Fractions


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
