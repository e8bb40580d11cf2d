import numpy as np

from huopm._base.types import Floats, Int32s, Int64s, NDArray

def dearest(
    offsets: Int64s, codes: Int32s, utilities: Floats, is_excluded: NDArray[np.uint8]
) -> tuple[Int64s, Floats, Floats, Floats]: ...
