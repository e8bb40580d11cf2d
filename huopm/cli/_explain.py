"""`huopm explain`."""

import argparse
import json

from huopm._base.holder import holding
from huopm.cli._console import emit, emit_lines
from huopm.cli._flags import FILE, ITEMS, add_flag
from huopm.cli._input_flags import add_input_flags
from huopm.cli._job import read_input, say_reading
from huopm.cli._parser import Parser
from huopm.transactions import Transactions


def configure_explain(parser: Parser) -> None:
    meaning = "json lists every basket that holds the items (default: table)"
    add_flag(parser, "--format", {"choices": ("table", "json")}, meaning, default="table")
    meaning = "a further file to read with the first; repeat for more"
    add_flag(parser, "--file", ITEMS | FILE, meaning, dest="more_files")
    add_input_flags(parser, nargs=1)
    parser.add_argument("items", nargs="+", metavar="ITEM", help="a code or a display name")
    examples = {
        "sales.csv beer": "whether it draws people in, and which sales involve it",
        "sales.csv beer charcoal": "how often they sell together, and each one's share",
        "sales.csv beer charcoal --format json": "the same, with the id of each of those baskets",
    }
    parser.introduce(examples, "--format --level")


def run_explain(args: argparse.Namespace) -> None:
    args.files += args.more_files
    baskets = read_input(args).baskets
    explanation = holding(Transactions, baskets).explain(args.items)
    say_reading(baskets, args.verbose)
    if args.format == "table":
        emit_lines(repr(explanation).split("\n"))
        return
    figures = "items", "count", "support", "occupancy", "value", "shares", "attach", "baskets"
    record = {name: getattr(explanation, name) for name in figures}
    for name in "shares", "attach":  # the keys of a JSON object could not tell the item 7 from "7"
        record[name] = [record[name][item] for item in explanation.items]
    if explanation.margin is not None:
        record |= {name: getattr(explanation, name) for name in ("margin", "bill_margin", "costed")}
    if trip := explanation.trip:
        record |= {"trips": trip.trips, "leads": trip.leads, "at_stake": trip.at_stake}
    emit([json.dumps(record, default=str).encode(), b"\n"])
