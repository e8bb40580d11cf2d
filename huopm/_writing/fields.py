"""The parts that a row of text is made of."""

from typing import NamedTuple, TypeAlias

from huopm._model.types import Floats, Int32s, Int64s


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
