"""The kinds of flag, and the flags that several commands have."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any

from huopm._mining.query import VERB_PARAMETERS, parameters_among

Add = Callable[..., None]  # `add_flag`, for one section of the help


def _share(text: str) -> Decimal:
    """Divide in decimal: in floats, 0.7 / 100 is not 0.007, which can move the minimum count."""
    with suppress(ArithmeticError):
        share = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if not 0 <= share <= 1:
            raise argparse.ArgumentTypeError(f"must be from 0 to 1 (100%), not {text}")
        return share
    raise argparse.ArgumentTypeError(f"must be a number such as 0.005 or 0.5%, not {text!r}")


def _support(text: str) -> Decimal:
    if text.isdecimal() and int(text) > 1:
        raise argparse.ArgumentTypeError(
            f"{text} is more than all baskets: write --min-count {text} for a number of baskets"
            + (f", or {text}% for a percentage" if int(text) <= 100 else "")
        )
    if not (share := _share(text)):
        raise argparse.ArgumentTypeError(f"must be above 0, not {text}")
    return share


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text!r}")
    return int(text)


def _limit(text: str) -> int | None:
    return None if text.lower() == "none" else _positive(text)


# Each kind is what argparse has to be told of it.
NUMBER = {"type": _positive, "metavar": "N"}
LIMIT = {"type": _limit, "metavar": "K"}
SHARE = {"type": _share, "metavar": "SHARE"}
SECONDS = {"type": float, "metavar": "SECONDS"}
FILE = {"metavar": "FILE"}
ITEMS = {"action": "append", "metavar": "ITEM", "default": []}
SWITCH = {"action": "store_true"}
ON_OR_OFF = {"action": argparse.BooleanOptionalAction}


def add_flag(group: Any, flag: str, kind: dict[str, Any], help: str, **settings: Any) -> None:
    """A parameter that is not given stays out of the namespace, so the verb's default holds."""
    action = group.add_argument(*flag.split(), help=help.replace("%", "%%"), **kind | settings)
    if action.dest in VERB_PARAMETERS and "default" not in settings:
        action.default = argparse.SUPPRESS


def section(parser: argparse.ArgumentParser, title: str) -> Add:
    return partial(add_flag, parser.add_argument_group(title))


def given_parameters(args: argparse.Namespace, check: Callable[..., object]) -> dict[str, Any]:
    """`check` refuses wrong ones now, before the input is read."""
    given = parameters_among(vars(args))
    check(**given)
    return given


def add_thresholds(parser: argparse.ArgumentParser, default: str) -> Add:
    """Open the section on what to find."""
    wanted = parser.add_argument_group("what to find")
    add = partial(add_flag, wanted.add_mutually_exclusive_group(), dest="min_support")
    meaning = "the least share of baskets that hold a combination, as 0.005 or 0.5%"
    add("--min-support", SHARE, f"{meaning} (default: {default})", type=_support)
    add("--min-count", NUMBER, "the least number of baskets, in place of --min-support")
    return partial(add_flag, wanted)


def add_verb_flags(add: Add, exclude: str = "leave this item out") -> None:
    """Those of every command that tests against chance. `exclude` says what that flag does."""
    add("--exclude", ITEMS, f"{exclude}; may be repeated")
    meaning = "take postage, tips, fees and placeholders such as Misc as products"
    add("--keep-charges", SWITCH, meaning, dest="exclude_charges", action="store_false")
    add("--exclude-charges", SWITCH, "leave charges out (the default)")
    add(
        "--within-groups",
        ON_OR_OFF,
        "allow for items that merely sell in the same groups of --by or --period (default:"
        " only for baskets with and without a customer)",
    )


def add_running_flags(parser: argparse.ArgumentParser, *, with_backend: bool = False) -> Add:
    add = section(parser, "how to run")
    add("--jobs", NUMBER, "threads (default: -1, every core)", dest="n_jobs", type=int)
    if with_backend:
        add("--backend", {"choices": ("auto", "c", "python")}, "the compiled or the plain search")
    add("--progress", ON_OR_OFF, "show a progress bar (default: on long runs in a terminal)")
    return add
