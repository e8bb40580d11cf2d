"""`huopm suggest`."""

import argparse
import time
from dataclasses import replace
from typing import Any

from huopm._analysis.charges import charges_hint
from huopm._arguments import offer_query
from huopm._model.holder import record_of
from huopm._model.lookup import find_codes
from huopm._model.offers import DEFAULT_MIN_COUNT, DEFAULT_TOP_K, OfferTable
from huopm._model.wording import counted
from huopm._writing.formats import TABLE_FORMATS
from huopm._writing.offers import caption
from huopm.cli import _usage as usage
from huopm.cli._console import say
from huopm.cli._input_flags import add_input_flags, input_paths, read_input
from huopm.cli._output_flags import (
    add_output_flags,
    check_destination,
    checked_format,
    deliver_as,
    is_read_on_screen,
)
from huopm.cli._search_flags import FLAGS, add_running_group, add_wanted_group, given_parameters
from huopm.cli._summary_flags import say_command_for_categories, say_if_groups_are_unused
from huopm.offers import suggest
from huopm.transactions import Transactions

EXAMPLES = {
    "sales.csv": "what to offer with the best sellers",
    "sales.csv --for charcoal --for sausages": "what to offer with this basket",
    "sales.csv -o offers.csv": "a feed with the offers for every product",
}
MAIN_FLAGS = "--for -o --top-k --exclude --level"
_PRODUCTS_SHOWN = 20
_COLUMNS = """columns of a file:
  item_1, offer  with this product, offer that one
  count          the baskets with both; customers: how many different ones
  attach         the part of the product's baskets that also have the offer
  lift           how many times as often as chance they come together
  gain           what such a basket spends on the offer, beyond others as large
  occupancy      the share that the two make of their baskets' value"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _COLUMNS
    add = add_wanted_group(parser, default_support=f"{DEFAULT_MIN_COUNT} baskets").add_argument
    add(
        "--for",
        dest="in_basket",
        action="append",
        default=[],
        metavar="ITEM",
        help="only for this product, by code or name. Repeat it for a basket: that gives the"
        " best of each product's offers that the basket lacks",
    )
    add(
        "--top-k",
        type=usage.limit,
        default=DEFAULT_TOP_K,
        metavar="K",
        help=f"at most K offers for each; none lifts the limit (default: {DEFAULT_TOP_K})",
    )
    add("--exclude", action="append", metavar="ITEM", help="never offer this; may be repeated")
    add_output_flags(parser.add_argument_group("output"), TABLE_FORMATS)
    add_running_group(parser, with_backend=False)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    parameters = given_parameters(args)
    with usage.naming_flags(FLAGS):
        offer_query(**parameters)
    format = checked_format(args, TABLE_FORMATS)
    check_destination("-o", args.output, input_paths(args))
    transactions = read_input(args)
    baskets = record_of(transactions)
    started = time.perf_counter()
    if args.in_basket:
        offers = _for_basket(transactions, args.in_basket, parameters)
    else:
        offers = record_of(suggest(transactions, **parameters))
    seconds = time.perf_counter() - started

    shown = offers
    if is_read_on_screen(args.output, format) and not args.in_basket:
        shown = offers.head(offers.runs()[: _PRODUCTS_SHOWN + 1][-1])
    if len(offers) or not is_read_on_screen(args.output, format):
        deliver_as(args.output, format, shown)
    say("; ".join((caption(offers), *baskets.notes, f"{seconds:.2f} s")))
    if len(shown) < len(offers):
        say(
            f"These are the {counted(_PRODUCTS_SHOWN, 'best seller')}. -o offers.csv writes all,"
            " and --for ITEM shows one."
        )
    for remark in filter(None, (*offers.remarks, charges_hint(shown, among=shown.offers))):
        say(remark)
    say_if_groups_are_unused(baskets)
    if not (len(offers) or args.in_basket):
        say_command_for_categories(args, baskets)


def _for_basket(sales: Transactions, wanted: list[str], parameters: dict[str, Any]) -> OfferTable:
    codes = find_codes("--for", wanted, sales.items, sales.names)
    # All of each item's offers, since its best ones may be in the basket already.
    unlimited: dict[str, Any] = parameters | {"top_k": None}
    each = record_of(suggest(sales, [[sales.items[code]] for code in codes], **unlimited))
    offers = each.completing(codes, parameters["top_k"])
    is_complete = len(each) and not len(offers)
    last = ["No offer: the basket already holds all that goes with its items."] * bool(is_complete)
    return replace(offers, remarks=(*each.remarks, *last))
