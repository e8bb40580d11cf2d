"""`huopm suggest`, and `huopm backtest`, which tries its rankings."""

import argparse
import os
from dataclasses import replace
from typing import Any

import numpy as np

import huopm
from huopm._arguments import offer_query
from huopm._base.baskets import Baskets
from huopm._base.errors import InputError, ParameterError
from huopm._base.files import with_home
from huopm._base.holder import record_of
from huopm._base.notes import Note
from huopm._base.types import Item
from huopm._offers.backtest import ScoreTable
from huopm._offers.table import (
    DEFAULT_MIN_COUNT,
    DEFAULT_TOP_K,
    KEPT,
    GainTable,
    LikelyTable,
    OfferTable,
)
from huopm.cli import _flags as flags
from huopm.cli._input_flags import add_input_flags
from huopm.cli._job import Job
from huopm.cli._output import add_result_flags
from huopm.cli._parser import Parser
from huopm.offers import suggest
from huopm.transactions import Transactions

_MOST_SHOWN = 20  # products, or customers


def configure_suggest(parser: Parser) -> None:
    add = flags.add_thresholds(parser, f"{DEFAULT_MIN_COUNT} baskets")
    add(
        "--for",
        flags.ITEMS,
        "only for this product, by code or name. Repeat it for a basket: that gives the"
        " best of each product's offers that the basket lacks",
        dest="in_basket",
    )
    add(
        "--per-customer",
        flags.SWITCH,
        "each known customer's next likely offers, in the columns customer, offer, score and"
        " bought_before",
    )
    add(
        "--rank",
        {"choices": KEPT},
        "gain: what goes with it beyond chance; margin: the same, by what it earns; likely:"
        " what a cart will hold next, with an answer for every cart (default: gain)",
    )
    meaning = "offer only this, or the items of this list or table; may be repeated"
    add("--only", flags.ITEMS, meaning, metavar="ITEM|FILE")
    default = f"{DEFAULT_TOP_K}, or {KEPT['likely']} in a file of likely offers"
    add(
        "--top-k",
        flags.LIMIT,
        f"at most K offers for each; none lifts the limit (default: {default})",
    )
    flags.add_verb_flags(add, exclude="never offer this")
    add_result_flags(parser, GainTable, LikelyTable)
    flags.add_running_flags(parser)
    add_input_flags(parser)
    examples = {
        "sales.csv": "what to offer with the best sellers",
        "sales.csv --for charcoal --for sausages": "what to offer with this basket",
        "sales.csv --rank likely -o feed.csv": "a feed that can serve any cart",
    }
    parser.introduce(examples, "--for --per-customer --rank --only -o --top-k")


def run_suggest(args: argparse.Namespace) -> None:
    given = flags.given_parameters(args, offer_query)
    rank = args.rank or ("likely" if args.per_customer else "gain")
    if args.per_customer and (args.in_basket or rank != "likely"):
        raise ParameterError("--per-customer makes likely offers, for an empty cart")
    if given.get("within_groups") and rank == "likely":
        raise ParameterError("--within-groups is for the test of chance, which --rank likely skips")
    job = Job(args, *(word for word in args.only if os.path.isfile(with_home(word))))
    only, notes = _only(args.only, job.baskets)
    given |= {"rank": rank, "only": only}
    if args.per_customer:
        return _per_customer(job, given, notes)
    by_strength = len(only or ()) == 1
    if job.is_on_screen:
        given.setdefault("top_k", DEFAULT_TOP_K)
    if args.in_basket:
        offers = shown = _for_basket(job.sales, args.in_basket, given)
    else:
        offers = record_of(suggest(job.sales, **given))
        shown = _for_screen(offers, by_strength) if job.is_on_screen else offers
    if len(shown) < len(offers) and len(shown.runs()) - 1 == _MOST_SHOWN:
        which = "strongest" if by_strength else "best sellers"
        advice = "-o offers.csv writes all, and --for ITEM shows one."
        notes.append(Note(f"These are the {_MOST_SHOWN} {which}. {advice}"))
    notes += replace(shown, remarks=offers.remarks).notes() + job.on_unused_groups()
    if not (len(offers) or args.in_basket or only):
        notes += job.command_for_categories()
    job.finish(shown, offers.caption(), notes, () if job.is_on_screen and not len(shown) else None)


def _per_customer(job: Job, given: dict[str, Any], notes: list[Note]) -> None:
    feed = suggest(job.sales, [], **given)  # an empty cart needs only the best sellers
    table = shown = record_of(feed.for_customers(job.sales, given.get("top_k", DEFAULT_TOP_K)))
    if job.is_on_screen and len(table.customers) > _MOST_SHOWN:
        shown = table.take(np.flatnonzero(table.owners < _MOST_SHOWN))
        notes.append(Note(f"These are the first {_MOST_SHOWN} customers. -o next.csv writes all."))
    job.finish(shown, table.caption(), notes + record_of(feed).notes())


def _only(words: list[str], baskets: Baskets) -> tuple[list[Item] | None, list[Note]]:
    """A word is an item if the data has one, and else a file. So ./tea is always the file."""
    items: list[Item] = []
    notes: list[Note] = []
    finder = baskets.finder
    for word in words:
        if finder.codes(finder.at_level([word])):
            items.append(word)
        elif os.path.exists(with_home(word)):
            from huopm._reading.saved import listed_items

            own, note = listed_items(word, finder)
            items, notes = items + own, [*notes, note]
        else:
            raise InputError(f"--only: there is no such file, and {finder.unknown(word)}")
    return items if words else None, notes


def _for_screen(offers: OfferTable, by_strength: bool) -> OfferTable:
    if by_strength:  # what leads to one product
        offers = offers.take(np.argsort(-offers.scores, kind="stable"))
    if offers.lengths.any():
        offers = offers.take(np.flatnonzero(offers.lengths))
        return offers.head(offers.runs()[: _MOST_SHOWN + 1][-1])
    return offers.head(DEFAULT_TOP_K)


def _for_basket(sales: Transactions, wanted: list[str], given: dict[str, Any]) -> OfferTable:
    finder = record_of(sales).finder
    codes = finder.each("--for", finder.at_level(wanted))
    top_k = given.get("top_k", DEFAULT_TOP_K)
    # By gain all of each item's offers, since its best ones may be in the basket already.
    kept: dict[str, Any] = {"top_k": None if given["rank"] != "likely" else "auto"}
    each = record_of(suggest(sales, [[sales.items[code]] for code in codes], **given | kept))
    offers = each.completing(codes, top_k)
    remarks = each.remarks
    if len(each) and not len(offers):
        remarks += (Note("No offer: the basket already holds all that goes with its items."),)
    return replace(offers, remarks=remarks)


def configure_backtest(parser: Parser) -> None:
    add = flags.add_thresholds(parser, f"{DEFAULT_MIN_COUNT} baskets")
    add("--top-k", flags.NUMBER, f"offers for each cart (default: {DEFAULT_TOP_K})", metavar="K")
    flags.add_verb_flags(add)
    add("--seed", flags.NUMBER, "draws the carts (default: 0)", type=int, default=0)
    add_result_flags(parser, ScoreTable)
    flags.add_running_flags(parser)
    add_input_flags(parser)
    examples = {
        "sales.csv": "which ranking would have guessed most of the later carts",
        "sales.csv --top-k 5": "the same for five offers",
    }
    parser.introduce(examples, "--top-k --exclude --level -o")


def run_backtest(args: argparse.Namespace) -> None:
    parameters = flags.given_parameters(args, offer_query)
    job = Job(args)
    table = record_of(huopm.backtest(job.sales, seed=args.seed, **parameters))
    is_blank = job.is_on_screen and not len(table)
    job.finish(table, table.caption(), table.notes(), () if is_blank else None)
