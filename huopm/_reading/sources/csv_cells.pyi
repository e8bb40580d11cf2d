import numpy as np

from huopm._base.types import Int32s, Int64s, NDArray

PADDING: int

class Cells:
    def __init__(self, n_columns: int) -> None: ...
    def absorb(self, at: int, block: Cells, codes: Int32s, out: Int32s) -> None: ...
    def joined(self, at: int) -> bytes: ...

def hashes_of(names: list[bytes]) -> NDArray[np.uint8]: ...
def split_block(
    text: bytes,
    separator: int,
    places: Int32s,
    cells: Cells,
    has_header: bool,
    sieve: NDArray[np.uint8],
) -> tuple[Int32s, int, Int64s, int, list[tuple[int, int]]] | None: ...
