"""The parameters of a search, checked once."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from huopm._base.advice import flag, parameter
from huopm._base.errors import wrong_parameter
from huopm._base.lookup import as_items
from huopm._base.threads import usable_cores
from huopm._base.types import Item

DEFAULT_TOP_K = 100
DEFAULT_MAX_PATTERNS = 10_000_000
MAX_THREADS = 1024
PARAMETERS = (
    *("min_support", "min_occupancy", "min_length", "max_length", "top_k", "kind"),
    *("include", "exclude", "max_patterns", "time_limit", "n_jobs", "backend", "progress"),
)


@dataclass(repr=False, eq=False)  # each generated method delays every command's start
class Query:
    min_support: int | Fraction  # a count, or a fraction of the baskets
    min_occupancy: Fraction
    min_length: int
    max_length: int | None
    top_k: int | None
    kind: str
    include: tuple[Item, ...]
    exclude: tuple[Item, ...]
    max_patterns: int | None
    time_limit: float | None
    threads: int
    backend: str
    progress: bool | None  # None: only where somebody watches
    advice: str  # for a long wait
    exclude_charges: bool
    within_groups: bool | None

    @property
    def plain_support(self) -> int | float:
        return self.min_support if isinstance(self.min_support, int) else float(self.min_support)

    def min_count(self, n_baskets: int) -> int:
        if isinstance(self.min_support, int):
            return self.min_support
        return max(1, math.ceil(self.min_support * n_baskets))


def checked_query(
    *,
    min_support: Any,
    min_occupancy: Any = 0,
    min_length: Any = 1,
    max_length: Any = None,
    top_k: Any = None,
    kind: Any = "all",
    include: Any = None,
    exclude: Any = None,
    max_patterns: Any = None,
    time_limit: Any = None,
    n_jobs: Any = -1,
    backend: Any = "auto",
    progress: Any = "auto",
    exclude_charges: Any = False,
    within_groups: Any = None,
) -> Query:
    if exclude_charges not in (True, False):
        raise wrong_parameter("exclude_charges", "True or False", exclude_charges, right_type=False)
    if within_groups not in (True, False, None):
        raise wrong_parameter(
            "within_groups", "True, False or None", within_groups, right_type=False
        )
    shortest = checked_integer("min_length", min_length, "an integer of 1 or more")
    longest = integer_or_none("max_length", max_length)
    if longest is not None and longest < shortest:
        raise wrong_parameter(
            "max_length", f"at least {parameter('min_length')} ({shortest})", longest
        )
    if top_k is None and min_occupancy is None:
        top_k = DEFAULT_TOP_K
    return Query(
        min_support=_support(min_support),
        min_occupancy=_occupancy(min_occupancy),
        min_length=shortest,
        max_length=longest,
        top_k=integer_or_none("top_k", top_k),
        kind=checked_choice("kind", kind, ("all", "closed", "maximal")),
        include=as_items("include", include),
        exclude=as_items("exclude", exclude),
        max_patterns=integer_or_none("max_patterns", max_patterns),
        time_limit=_seconds(time_limit),
        threads=_threads(n_jobs),
        backend=checked_choice("backend", backend, ("auto", "c", "python")),
        progress=checked_progress(progress),
        exclude_charges=bool(exclude_charges),
        within_groups=None if within_groups is None else bool(within_groups),
        advice=f"try {flag('max_length')}, a higher {flag('min_count')}, or {flag('time_limit')}",
    )


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def checked_integer(name: str, value: Any, wanted: str, least: int = 1) -> int:
    if not _is_integer(value) or value < least:
        raise wrong_parameter(name, wanted, value, right_type=_is_integer(value))
    return int(value)


def integer_or_none(name: str, value: Any, least: int = 1) -> int | None:
    if value is None:
        return None
    return checked_integer(name, value, f"an integer of {least} or more, or None", least)


def _fraction(name: str, value: Any, wanted: str) -> Fraction:
    """Read a number of 0 to 1 as it was written: 0.07 is 7/100, not the float nearest to it."""
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if not is_number or value != value or not 0 <= value <= 1:
        raise wrong_parameter(name, wanted, value, right_type=is_number)
    return Fraction(str(value))


def _support(value: Any) -> int | Fraction:
    wanted = "a fraction in (0, 1], or an integer count of 1 or more"
    if _is_integer(value):
        return checked_integer("min_support", value, wanted)
    fraction = _fraction("min_support", value, wanted)
    if not fraction:
        raise wrong_parameter("min_support", wanted, value)
    return fraction


def _occupancy(value: Any) -> Fraction:
    return _fraction("min_occupancy", 0 if value is None else value, "a number in [0, 1], or None")


def _seconds(value: Any) -> float | None:
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if value is not None and not (is_number and value == value and value > 0):
        wanted = "a number of seconds above 0, or None"
        raise wrong_parameter("time_limit", wanted, value, right_type=is_number)
    return None if value is None or value > sys.float_info.max else float(value)


def checked_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        wanted = "one of " + ", ".join(map(repr, choices))
        raise wrong_parameter(name, wanted, value, right_type=isinstance(value, str))
    return value


def checked_progress(value: Any) -> bool | None:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and value == "auto":
        return None
    raise wrong_parameter(
        "progress", "True, False or 'auto'", value, right_type=isinstance(value, str)
    )


def _threads(n_jobs: Any) -> int:
    """Follow scikit-learn: None is one thread, -1 every core, -2 all but one."""
    if n_jobs is None:
        return 1
    if not _is_integer(n_jobs) or n_jobs == 0 or n_jobs > MAX_THREADS:
        wanted = f"an integer from 1 to {MAX_THREADS}, or -1 for every core"
        raise wrong_parameter("n_jobs", wanted, n_jobs, right_type=_is_integer(n_jobs))
    return int(n_jobs) if n_jobs > 0 else max(1, usable_cores() + 1 + int(n_jobs))
