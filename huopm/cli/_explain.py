"""`huopm explain`."""

import argparse
import json

from huopm._base.holder import record_of
from huopm.cli._console import emit, emit_lines
from huopm.cli._input_flags import add_input_flags
from huopm.cli._runner import read_input, say_reading

EXAMPLES = {
    "sales.csv beer": "whether it draws people in, and which sales involve it",
    "sales.csv beer charcoal": "how often they sell together, and each one's share",
    "sales.csv beer charcoal --format json": "the same, with the id of each of those baskets",
}
MAIN_FLAGS = "--format --level"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=("table", "json"),
        default="table",
        help="json lists every basket that holds the items (default: table)",
    )
    parser.add_argument(
        "--file",
        action="append",
        default=[],
        dest="more_files",
        metavar="FILE",
        help="a further file to read with the first; repeat for more",
    )
    add_input_flags(parser, one_file=True)
    parser.add_argument("items", nargs="+", metavar="ITEM", help="a code or a display name")


def run(args: argparse.Namespace) -> None:
    args.files += args.more_files
    sales = read_input(args)
    explanation = sales.explain(args.items)
    say_reading(record_of(sales), args.verbose)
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
