"""Range checks for the generators' parameters."""

import math
from numbers import Integral, Real

from huopm._model.errors import wrong_parameter


def check_integer(name: str, value: object, low: int, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise wrong_parameter(name, "an integer", value, right_type=False)
    check_number(name, value, low, high)


def check_number(name: str, value: object, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise wrong_parameter(name, "a number", value, right_type=False)
    if not low <= float(value) <= high:
        allowed = f"{low:,} or more" if high == math.inf else f"from {low:,} to {high:,}"
        raise wrong_parameter(name, allowed, value)
