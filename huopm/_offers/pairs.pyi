from huopm._base.baskets import Baskets
from huopm._base.types import Floats, Int32s, Int64s
from huopm._offers.pair_input import PairInput

class PairCounter:
    item_lines: Int64s
    def __init__(self, baskets: Baskets, data: PairInput) -> None: ...
    def count(
        self, offsets: Int64s, codes: Int32s, min_count: int
    ) -> tuple[Int64s, tuple[Int32s, Int32s, Int64s, Floats, Floats]]: ...
    def cancel(self) -> None: ...
