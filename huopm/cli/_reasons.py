"""`huopm trips` and `huopm changes`, whose rows are the reasons for the trips."""

import argparse
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

import huopm
from huopm._arguments import offer_query
from huopm._base.baskets import Baskets
from huopm._base.groups import as_label
from huopm._base.holder import record_of
from huopm._base.types import NDArray
from huopm._changes.table import ChangeTable
from huopm._changes.windows import as_window
from huopm._comparison import checked_groups
from huopm._table.table import LABEL, Figure, ResultTable
from huopm._table.text import view_chunks
from huopm._trips.table import TripTable
from huopm.cli import _flags as flags
from huopm.cli._input_flags import add_input_flags
from huopm.cli._job import Job
from huopm.cli._output import STANDARD_OUTPUT, add_result_flags, deliver, table_chunks
from huopm.cli._parser import Parser


def _add_reason_flags(parser: Parser, shown: str, n_shown: int) -> flags.Add:
    add = flags.section(parser, "what to find")
    flags.add_verb_flags(add, exclude="this is no reason")
    meaning = "the combinations that can be reasons, as saved with -o (default: the findings)"
    add("--patterns", flags.FILE, meaning)
    meaning = "name kinds of mixed basket, such as baking, by their products (default: on)"
    add("--themes", flags.ON_OR_OFF, meaning, default=True)
    meaning = f"how many {shown}; or none (default: {n_shown})"
    add("--top-k", flags.LIMIT, meaning, dest="n_shown", default=n_shown)
    return add


def configure_changes(parser: Parser) -> None:
    add = _add_reason_flags(parser, "reasons and products to show", ChangeTable.n_previewed)
    earlier = "the earlier window (default: 52 weeks before the later one, or else just before it)"
    later = "the later window, such as 2025-10-01..2025-12-31 (default: the last 13 weeks)"
    for flag, meaning in ("--before", earlier), ("--after", later):
        add(flag, {"metavar": "FIRST..LAST"}, meaning)
    add_result_flags(parser, ChangeTable)
    flags.add_running_flags(parser)
    add_input_flags(parser)
    examples = {
        "sales.csv": "the last 13 weeks against a year earlier, or against the 13 before",
        "sales.csv --after 2025-06-01..2025-06-30 -o june.xlsx": "one month, as a workbook",
    }
    parser.introduce(examples, "--before --after --top-k --level -o")


def run_changes(args: argparse.Namespace) -> None:
    parameters = flags.given_parameters(args, offer_query) | {"themes": args.themes}
    windows = as_window("before", args.before), as_window("after", args.after)
    job = Job(args)
    table = record_of(huopm.changes(job.sales, *windows, patterns=job.patterns, **parameters))
    notes = table.notes() + job.on_unused_groups()
    if job.is_on_screen:
        job.finish(table, table.scope(), notes, view_chunks(table.view(args.n_shown)))
    else:
        job.finish(table, table.caption(), notes)


def configure_trips(parser: Parser) -> None:
    shown = "reasons to show, or to compare between groups"
    _add_reason_flags(parser, shown, TripTable.n_previewed)
    add = add_result_flags(parser, TripTable, plot=True)
    add("--labels", flags.FILE, "also save each basket's id and reason, with its date and customer")
    flags.add_running_flags(parser)
    add_input_flags(parser, also="--by --period")
    examples = {
        "sales.csv": "why people come, as shares of all sales",
        "sales.csv --by store": "how that mix differs between the stores",
        "sales.csv --labels baskets.csv -o trips.xlsx": (
            "each basket's reason, and a workbook of all"
        ),
    }
    parser.introduce(examples, "--level --by --period --labels -o --exclude --keep-charges")


def run_trips(args: argparse.Namespace) -> None:
    parameters = flags.given_parameters(args, offer_query) | {"themes": args.themes}
    is_for_screen = args.output == STANDARD_OUTPUT and args.write_as is None
    job = Job(args)
    baskets = job.baskets
    if baskets.groups:
        checked_groups(baskets.groups, baskets)
    table = record_of(found := huopm.trips(job.sales, job.patterns, **parameters))
    notes = sorted(table.notes(), key=lambda note: note.kind == "level")
    if notes and notes[-1].kind == "level":
        notes += job.command_for_categories()
    if args.labels is not None:
        labels = _label_table(baskets, found.labels)
        deliver(args.labels, table_chunks(labels, args.labels, args.labels_as))
    written: ResultTable = table
    headline, views = table.caption(), [table.view(args.n_shown)] if is_for_screen else []
    if baskets.groups:
        written = mix = table.mix(args.n_shown)
        headline += f"; the first {len(mix.reasons):,} rows in {mix.outcome()}"
        if is_for_screen:
            views.append(mix.view())
    content = view_chunks(*views) if views else table_chunks(written, args.output, args.write_as)
    job.finish(table, headline, notes, content)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _LabelTable(ResultTable):
    """Its columns depend on how many parts an id has."""

    cells: dict[str, list[Any]]

    result, noun, has_items = "", "basket", False

    def __post_init__(self) -> None:
        vars(self)["columns"] = [Figure(name, name, LABEL, "") for name in self.cells]

    def array(self, column: Figure, rows: slice = slice(None)) -> NDArray[Any]:
        return np.array(self.cells[column.name][rows], object)


def _label_table(baskets: Baskets, labels: list[str]) -> ResultTable:
    ids = baskets.ids()
    if any(isinstance(id, tuple) for id in ids):
        parts = zip_longest(*map(_parts, ids), fillvalue="")
        cells = {f"basket_{at}": list(part) for at, part in enumerate(parts, 1)}
    else:
        cells = {"basket": list(map(_cell, ids))}
    cells["reason"] = labels
    if baskets.days is not None:
        cells["date"] = [day and day.isoformat() for day in baskets.days.tolist()]
    if baskets.customers:
        cells["customer"] = list(map(_cell, baskets.customers.per_basket()))
    return _LabelTable(**ResultTable.no_items(len(ids)), n_baskets=len(ids), cells=cells)


def _cell(id: Any) -> Any:
    return id if id is None or type(id) in (str, int) else as_label(id)


def _parts(id: Any) -> list[Any]:
    """An id may be of several columns, and have its file in front."""
    if isinstance(id, tuple):
        return [part for each in id for part in _parts(each)]
    return [as_label(id)]
