"""The flags that mirror the parameters of `HUOPMPlus` and `summarize`."""

import argparse
from typing import Any

from huopm._arguments import offer_query, query_of
from huopm._mining.query import PARAMETERS
from huopm.cli import _usage as usage
from huopm.estimator import HUOPMPlus

_PARAMETERS = *PARAMETERS, "within_groups", "exclude_charges"


def add_search_flags(
    parser: argparse.ArgumentParser, support: str = "1%%", top_k: int = 100
) -> None:
    wanted = add_wanted_group(parser, default_support=support)
    add = wanted.add_argument
    add(
        "--min-occupancy",
        type=usage.occupancy,
        metavar="SHARE",
        help="the least mean share of those baskets' value, as 0.2 or 20%%",
    )
    add(
        "--top-k",
        type=usage.limit,
        metavar="K",
        help=f"the best K, or none for all (default: {top_k}, unless --min-occupancy is given)",
    )
    add("--min-length", type=usage.positive, metavar="N", help="the fewest items in a pattern")
    add("--max-length", type=usage.positive, metavar="N", help="the most items in a pattern")
    add(
        "--kind",
        choices=("all", "closed", "maximal"),
        help="closed drops a pattern that a longer one of equal count holds;"
        " maximal, one that any longer one holds (default: all)",
    )
    _add_item_flag(wanted, "--include", "only patterns with this")
    _add_item_flag(wanted, "--exclude", "leave this item out")
    add = add_running_group(parser).add_argument
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop then, write what has been proved, and exit with status 3",
    )
    add(
        "--max-patterns",
        type=usage.limit,
        metavar="N",
        help="fail past N patterns; none lifts the limit (default: 10000000)",
    )


def add_wanted_group(
    parser: argparse.ArgumentParser, default_support: str
) -> argparse._ArgumentGroup:
    # A flag that is not given stays out of the namespace, so the parameter's default holds.
    wanted = parser.add_argument_group("what to find", argument_default=argparse.SUPPRESS)
    threshold = wanted.add_mutually_exclusive_group().add_argument
    threshold(
        "--min-support",
        type=usage.support,
        metavar="SHARE",
        help="the least share of baskets that hold a combination, as 0.005 or 0.5%%"
        f" (default: {default_support})",
    )
    threshold(
        "--min-count",
        dest="min_support",
        type=usage.positive,
        metavar="N",
        help="the least number of baskets, in place of --min-support",
    )
    return wanted


def _add_item_flag(group: argparse._ArgumentGroup, flag: str, effect: str) -> None:
    group.add_argument(flag, action="append", metavar="ITEM", help=f"{effect}; may be repeated")


def add_verb_flags(group: argparse._ArgumentGroup, exclude: str = "leave this item out") -> None:
    """Those of every command that tests against chance. `exclude` says what that flag does."""
    _add_item_flag(group, "--exclude", exclude)
    add = group.add_argument
    add(
        "--keep-charges",
        dest="exclude_charges",
        action="store_false",
        help="take postage, tips, fees and placeholders such as Misc as products",
    )
    add("--exclude-charges", action="store_true", help="leave charges out (the default)")
    add(
        "--within-groups",
        action=argparse.BooleanOptionalAction,
        help="allow for items that merely sell in the same groups of --by or --period (default:"
        " only for baskets with and without a customer)",
    )


def add_reason_flags(
    parser: argparse.ArgumentParser, shown: str, n_shown: int
) -> argparse._ArgumentGroup:
    """Those of the commands whose rows are the reasons for the trips."""
    wanted = parser.add_argument_group("what to find", argument_default=argparse.SUPPRESS)
    add = wanted.add_argument
    add_verb_flags(wanted, exclude="this is no reason")
    add(
        "--patterns",
        default=None,
        metavar="FILE",
        help="the combinations that can be reasons, as saved with -o (default: the findings)",
    )
    add(
        "--themes",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="name kinds of mixed basket, such as baking, by their products (default: on)",
    )
    add(
        "--top-k",
        dest="n_shown",
        type=usage.limit,
        default=n_shown,
        metavar="K",
        help=f"how many {shown}; or none (default: {n_shown})",
    )
    return wanted


def add_running_group(
    parser: argparse.ArgumentParser, *, with_backend: bool = True
) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("how to run", argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("--jobs", dest="n_jobs", type=int, metavar="N", help="threads (default: -1, every core)")
    if with_backend:
        add("--backend", choices=("auto", "c", "python"), help="the compiled or the plain search")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on long runs in a terminal)",
    )
    return group


def add_summary_flags(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    wanted = add_wanted_group(
        parser,
        default_support="a count of a third of the square root of their number, and at least 5",
    )
    add = wanted.add_argument
    add("--top-k", type=usage.limit, metavar="K", help="stop at K findings, or none (default: 20)")
    add(
        "--max-length",
        type=usage.positive,
        metavar="N",
        help="the most items in a finding (default: 4)",
    )
    _add_item_flag(wanted, "--include", "only findings with this")
    add_verb_flags(wanted)
    add_running_group(parser)
    return wanted


def _given(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in _PARAMETERS if name in args}


def checked_model(args: argparse.Namespace) -> HUOPMPlus:
    given = _given(args)
    if given.get("top_k", 1) is None:  # which alone would mean the default number
        given.setdefault("min_occupancy", 0)
    query_of(model := HUOPMPlus(**given))
    return model


def checked_offer_parameters(args: argparse.Namespace) -> dict[str, Any]:
    offer_query(**_given(args))
    return _given(args)


def checked_summary_parameters(args: argparse.Namespace) -> dict[str, Any]:
    from huopm._summary.find import summary_query

    summary_query(**_given(args))
    return _given(args)
