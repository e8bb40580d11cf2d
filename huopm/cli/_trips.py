"""`huopm trips`."""

import argparse
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from huopm._base.baskets import Baskets
from huopm._base.errors import ParameterError
from huopm._base.groups import as_label
from huopm._base.holder import record_of
from huopm._base.types import NDArray
from huopm._comparison import checked_groups
from huopm._table.formats import chosen_format, formats_of
from huopm._table.table import LABEL, Figure, ResultTable
from huopm._table.text import view_chunks
from huopm._trips.table import TripTable
from huopm.cli import _usage as usage
from huopm.cli._input_flags import add_input_flags, input_paths
from huopm.cli._output import (
    STANDARD_OUTPUT,
    add_result_flags,
    check_further_file,
    checked_format,
    deliver,
    table_chunks,
)
from huopm.cli._runner import Job, saved
from huopm.cli._search_flags import add_reason_flags, add_running_group, checked_offer_parameters
from huopm.shopping_trips import trips

EXAMPLES = {
    "sales.csv": "why people come, as shares of all sales",
    "sales.csv --by store": "how that mix differs between the stores",
    "sales.csv --labels baskets.csv -o trips.xlsx": "each basket's reason, and a workbook of all",
}
MAIN_FLAGS = "--level --by --period --labels -o --exclude --keep-charges"


def configure(parser: argparse.ArgumentParser) -> None:
    add_reason_flags(parser, "reasons to show, or to compare between groups", TripTable.n_previewed)
    output = add_result_flags(parser, TripTable, plot=True)
    output.add_argument(
        "--labels",
        metavar="FILE",
        help="also save each basket's id and reason, with its date and customer",
    )
    add_running_group(parser, with_backend=False)
    add_input_flags(parser, MAIN_FLAGS)


def run(args: argparse.Namespace) -> None:
    parameters = checked_offer_parameters(args)
    is_for_screen = args.output == STANDARD_OUTPUT and args.format is None
    if args.labels is not None:
        check_further_file("labels", args, [*input_paths(args), *filter(None, [args.patterns])])
        labels_format = _labels_format(args.labels)
    patterns = None if args.patterns is None else saved(args.patterns)
    job = Job(args, args.patterns)
    baskets = job.baskets
    if baskets.groups:
        checked_groups(baskets.groups, baskets)
    table = record_of(found := trips(job.sales, patterns, themes=args.themes, **parameters))
    notes = sorted(table.notes(), key=lambda note: note.kind == "level")
    if notes and notes[-1].kind == "level":
        notes += job.command_for_categories()
    if args.labels is not None:
        labels = _label_table(baskets, found.labels)
        deliver(args.labels, table_chunks(labels, args.labels, labels_format))
    written: ResultTable = table
    headline, views = table.caption(), [table.view(args.n_shown)] if is_for_screen else []
    if baskets.groups:
        written = mix = table.mix(args.n_shown)
        headline += f"; the first {len(mix.reasons):,} rows in {mix.outcome()}"
        if is_for_screen:
            views.append(mix.view())
    content = view_chunks(*views) if views else table_chunks(written, args.output, args.format)
    job.finish(table, headline, notes, content)


def _labels_format(path: str) -> str:
    formats = [format for format in formats_of(ResultTable) if format != "table"]
    try:
        return checked_format(path, chosen_format(path, None, formats), formats)
    except ParameterError:
        endings = ", ".join(f".{format}" for format in formats)
        raise usage.UsageError(f"--labels needs a name that ends in one of {endings}") from None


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
