"""`huopm info` and `huopm explain`, which show what is in the data, and search for nothing."""

import argparse
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

import numpy as np

from huopm._base.advice import flag, option_name, options_for
from huopm._base.baskets import Baskets
from huopm._base.files import save
from huopm._base.holder import holding
from huopm._base.wording import (
    amount,
    counted,
    listed,
    measure_of,
    quoted,
    shortened,
    visible,
    with_code,
)
from huopm._reading.describing import pinned_arguments, saved_arguments, what_was_counted
from huopm._reading.plan import Plan, Receipt
from huopm._reading.reading_file import as_toml, with_reading
from huopm._stats.hints import level_hint
from huopm._summary.find import default_min_count
from huopm._table.table import name_of
from huopm._table.text_columns import PAGE_WIDTH, aligned, padded, width, wrapped
from huopm.cli._console import emit, emit_lines, say
from huopm.cli._flags import FILE, ITEMS, SWITCH, add_flag
from huopm.cli._input_flags import add_input_flags, input_paths, read_arguments
from huopm.cli._job import read_input, say_reading
from huopm.cli._output import check_outputs
from huopm.cli._parser import Parser
from huopm.transactions import Transactions

_PERCENTAGES = ("10", "5", "1", "0.5", "0.1", "0.01")
_INDENT = 15
_TOP_ITEMS = 5
_MOST_COLUMNS = 30
_LONGEST_RECEIPT = 12


def configure_info(parser: Parser) -> None:
    meaning = "print only the flags that repeat this reading, and leave nothing to guess"
    add_flag(parser, "--as-flags", SWITCH, meaning)
    meaning = "save the flags that you gave and the main columns, as TOML for --reading"
    add_flag(parser, "--save-reading", FILE, meaning)
    add_input_flags(parser, in_full=True)
    examples = {
        "sales.csv": "which columns are used, and what became of each row",
        "sales.csv --basket receipt --item category": "check another choice of columns",
        "sales.csv --basket receipt --save-reading shop.toml": (
            "answer once, for --reading shop.toml"
        ),
    }
    parser.introduce(examples, "--basket --item --quantity --price --value --save-reading")


def run_info(args: argparse.Namespace) -> None:
    given = with_reading(read_arguments(args))
    if args.save_reading:
        check_outputs(args, input_paths(args))
    baskets, plans, _, receipt, _ = reading = read_input(args, is_shown=not args.as_flags)
    say(what_was_counted(baskets))
    if args.save_reading:
        save(args.save_reading, [as_toml(saved_arguments(reading, given), args.save_reading)])
        say(f"Saved. To read another export in this way, give {flag('reading', args.save_reading)}")
    if args.as_flags:
        pinned = pinned_arguments(plans, given)
        if unlike := [option_name(name) for name, value in pinned.items() if value is None]:
            say(f"warning: the files differ in {', '.join(unlike)}, which stay to be guessed")
        settings = ((name, value) for name, value in pinned.items() if value is not None)
        emit_lines([" ".join(option for each in settings for option in options_for(*each))])
        return
    emit_lines(_overview(baskets, plans))
    emit_lines(["", *_aligned(entry.cells() for entry in baskets.account)])
    if receipt:
        for block in _receipt(baskets, receipt), _top_items(baskets), _survivors(baskets):
            emit_lines(["", *block])
    for hint in level_hint(baskets, default_min_count(len(baskets))):
        emit_lines(["", hint.worded()])


def _overview(baskets: Baskets, plans: Sequence[Plan]) -> Iterator[str]:
    facts = {"Read as": [note.worded() for note in baskets.noted("reading")]}
    if unused := list(dict.fromkeys(name for plan in plans for name in plan.unused)):
        facts["Not used"] = wrapped([listed(unused, _MOST_COLUMNS)], PAGE_WIDTH - _INDENT)
    lengths = np.diff(baskets.offsets)
    facts |= {
        "Kinds of row": [kind for plan in plans for kind in plan.kinds],
        "Baskets": [f"{len(baskets):,}"],
        "Items": [f"{len(baskets.items):,}"],
        "Lines": [f"{len(baskets.codes):,}"],
        "Basket length": [
            f"shortest {lengths.min():,}, median {np.median(lengths):g},"
            f" mean {lengths.mean():.1f}, longest {lengths.max():,}"
        ],
    }
    if baskets.days is not None and len(days := baskets.days[~np.isnat(baskets.days)]):
        column = plans[0].date or (plans[0].of_orders or plans[0]).date
        facts["Dates"] = [f"{np.min(days)} to {np.max(days)}, in {column}"]
    if visits := baskets.visits:
        named = visits.n_known / len(baskets)
        facts["Customers"] = [f"{visits.n_customers:,}, named in {named:.0%} of the baskets"]
    if baskets.groups and (labels := baskets.groups.compact().labels):
        facts["Groups"] = [f"{len(labels):,}: {listed(labels)}"]
    facts["Left out"] = [note.worded() for note in baskets.noted("left out")]
    if not facts["Left out"] and all(entry.count >= 0 for entry in baskets.account):
        facts["Left out"] = ["nothing"]
    for heading, lines in facts.items():
        for place, line in enumerate(lines):
            yield f"{'' if place else heading:{_INDENT}}{line}"


def _aligned(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """A column of text, and then of figures."""
    texts, figures = zip(*((visible(row[0]), row[1:]) for row in rows), strict=True)
    room = max(map(width, texts))
    for text, own in zip(texts, aligned(figures), strict=True):
        yield (padded(text, room) + own).rstrip()


def _receipt(baskets: Baskets, receipt: Receipt) -> Iterator[str]:
    key = baskets.input_ids[receipt.basket] if baskets.input_ids is not None else None
    called = "" if key is None or key == receipt.basket else f", {quoted(key)}"
    yield f"One basket as it was read{called} ({receipt.place})"
    show = measure_of(baskets.has_money).amount
    rows = [
        (
            "  " + shortened(name_of(item, baskets.names), 50),
            "" if quantity is None else f"{quantity:g}" + (" ×" if price is not None else ""),
            "" if price is None else amount(price),
            show(value),
        )
        for item, quantity, price, value in receipt.rows[:_LONGEST_RECEIPT]
    ]
    if n_more := len(receipt.rows) - len(rows):
        rows.append((f"  and {counted(n_more, 'more line')}", "", "", ""))
    yield from _aligned([*rows, ("  Total", "", "", show(sum(row[-1] for row in receipt.rows)))])


def _top_items(baskets: Baskets) -> Iterator[str]:
    yield "support    baskets  most frequent items"
    counts = baskets.item_counts
    for code in np.argsort(-counts, kind="stable")[:_TOP_ITEMS].tolist():
        item = baskets.items[code]
        label = with_code(name_of(item, baskets.names), item)
        yield f"{counts[code] / len(baskets):7.1%} {counts[code]:10,}  {label}"


def _survivors(baskets: Baskets) -> Iterator[str]:
    yield "support    baskets  items that reach it"
    for percentage in _PERCENTAGES:
        min_count = math.ceil(Decimal(percentage) * len(baskets) / 100)
        n_items = np.count_nonzero(baskets.item_counts >= min_count)
        yield f"{percentage:>6}% {min_count:10,}  {n_items:,}"
        if min_count == 1:
            break


def configure_explain(parser: Parser) -> None:
    meaning = "json lists every basket that holds the items (default: table)"
    add_flag(parser, "--format", {"choices": ("table", "json")}, meaning, dest="write_as")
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
    if args.write_as != "json":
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
