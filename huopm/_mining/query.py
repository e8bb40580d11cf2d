"""The parameters of a search, checked once."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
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


def _check_number(
    name: str, value: Any, wanted: str, fits: Callable[[Any], bool], kind: Any = Real | Decimal
) -> None:
    right_type = isinstance(value, kind) and not isinstance(value, bool)
    if not (right_type and value == value and fits(value)):
        raise wrong_parameter(name, wanted, value, right_type=right_type)


def checked_integer(
    name: str, value: Any, wanted: str = "an integer of 1 or more", least: int = 1
) -> int:
    _check_number(name, value, wanted, lambda n: n >= least, Integral)
    return int(value)


def integer_or_none(name: str, value: Any, least: int = 1) -> int | None:
    wanted = f"an integer of {least} or more, or None"
    return None if value is None else checked_integer(name, value, wanted, least)


def _support(name: str, value: Any) -> int | Fraction:
    wanted = "a fraction in (0, 1], or an integer count of 1 or more"
    if isinstance(value, Integral):
        return checked_integer(name, value, wanted)
    _check_number(name, value, wanted, lambda share: 0 < share <= 1)
    return Fraction(str(value))  # as it was written: 0.07 is 7/100, not the float nearest to it


def _occupancy(name: str, value: Any) -> Fraction:
    if value is not None:
        _check_number(name, value, "a number in [0, 1], or None", lambda share: 0 <= share <= 1)
    return Fraction(str(value or 0))


def _seconds(name: str, value: Any) -> float | None:
    if value is not None:
        _check_number(name, value, "a number of seconds above 0, or None", lambda n: n > 0)
    return None if value is None or value > sys.float_info.max else float(value)


def _threads(name: str, value: Any) -> int:
    """Follow scikit-learn: None is one thread, -1 every core, -2 all but one."""
    if value is None:
        return 1
    wanted = f"an integer from 1 to {MAX_THREADS}, or -1 for every core"
    _check_number(name, value, wanted, lambda n: n != 0 and n <= MAX_THREADS, Integral)
    return int(value) if value > 0 else max(1, usable_cores() + 1 + int(value))


def checked_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        wanted = "one of " + ", ".join(map(repr, choices))
        raise wrong_parameter(name, wanted, value, right_type=isinstance(value, str))
    return value


def _switch(name: str, value: Any, *others: None) -> bool | None:
    if value not in (True, False, *others):
        wanted = "True, False or None" if others else "True or False"
        raise wrong_parameter(name, wanted, value, right_type=False)
    return None if value is None else bool(value)


def checked_progress(name: str, value: Any) -> bool | None:
    """None stands for a bar only where somebody watches."""
    if isinstance(value, bool) or (isinstance(value, str) and value == "auto"):
        return None if value == "auto" else bool(value)
    raise wrong_parameter(name, "True, False or 'auto'", value, right_type=isinstance(value, str))


def _checked(default: object, check: Callable[..., Any], *settings: Any) -> Any:
    """A field that is `check(name, what was given, *settings)`."""
    return field(metadata={"default": default, "check": check, "settings": settings})


@dataclass(repr=False, eq=False)  # each generated method delays every command's start
class Query:
    min_support: int | Fraction = _checked(None, _support)  # a count, or a fraction of the baskets
    min_occupancy: Fraction = _checked(0, _occupancy)
    min_length: int = _checked(1, checked_integer)
    max_length: int | None = _checked(None, integer_or_none)
    top_k: int | None = _checked(None, integer_or_none)
    kind: str = _checked("all", checked_choice, ("all", "closed", "maximal"))
    include: tuple[Item, ...] = _checked(None, as_items)
    exclude: tuple[Item, ...] = _checked(None, as_items)
    max_patterns: int | None = _checked(None, integer_or_none)
    time_limit: float | None = _checked(None, _seconds)
    n_jobs: int = _checked(-1, _threads)
    backend: str = _checked("auto", checked_choice, ("auto", "c", "python"))
    progress: bool | None = _checked("auto", checked_progress)
    exclude_charges: bool = _checked(False, _switch)
    within_groups: bool | None = _checked(None, _switch, None)
    advice: str = ""  # for a long wait

    @property
    def plain_support(self) -> int | float:
        return self.min_support if isinstance(self.min_support, int) else float(self.min_support)

    def min_count(self, n_baskets: int) -> int:
        if isinstance(self.min_support, int):
            return self.min_support
        return max(1, math.ceil(self.min_support * n_baskets))


_RULES = {each.name: each.metadata for each in fields(Query) if each.metadata}
VERB_PARAMETERS = list(_RULES)
PARAMETERS = [name for name in _RULES if name not in ("exclude_charges", "within_groups")]


def parameters_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a verb's arguments, or of a command's flags, that a `Query` is made from."""
    return {name: value for name, value in arguments.items() if name in _RULES}


def checked_query(**given: Any) -> Query:
    values = {name: rule["default"] for name, rule in _RULES.items()} | given
    if values["top_k"] is None and values["min_occupancy"] is None:
        values["top_k"] = DEFAULT_TOP_K
    for name, rule in _RULES.items():
        values[name] = rule["check"](name, values[name], *rule["settings"])
    advice = f"try {flag('max_length')}, a higher {flag('min_count')}, or {flag('time_limit')}"
    query = Query(**values, advice=advice)
    if query.max_length is not None and query.max_length < query.min_length:
        wanted = f"at least {parameter('min_length')} ({query.min_length})"
        raise wrong_parameter("max_length", wanted, query.max_length)
    return query
