import numpy as np
import polars as pl

from huopm._base.types import Int32s, NDArray

PADDING: int

class Block:
    n_rows: int
    n_bytes: int
    breaks: list[int]
    odd: list[bytes]

class Cells:
    n_cells: int
    def number_block(self, block: Block, at: int, codes: Int32s) -> None: ...
    def number_series(self, series: pl.Series, codes: Int32s) -> None: ...
    def joined(self) -> bytes: ...

def hashes_of(names: list[bytes]) -> NDArray[np.uint8]: ...
def split_block(
    text: bytes,
    separator: int,
    fields: Int32s,
    width: int,
    has_header: bool,
    sieve: NDArray[np.uint8],
) -> Block | None: ...
