"""`huopm changes`."""

import argparse

from huopm._base.holder import record_of
from huopm._changes.table import ChangeTable
from huopm._changes.windows import as_window
from huopm._table.text import view_chunks
from huopm.cli._input_flags import add_input_flags
from huopm.cli._output import add_result_flags
from huopm.cli._runner import Job, saved
from huopm.cli._search_flags import add_reason_flags, add_running_group, checked_offer_parameters
from huopm.sales_changes import changes

EXAMPLES = {
    "sales.csv": "the last 13 weeks against a year earlier, or against the 13 before",
    "sales.csv --after 2025-06-01..2025-06-30 -o june.xlsx": "one month, as a workbook",
}
MAIN_FLAGS = "--before --after --top-k --level -o"


def configure(parser: argparse.ArgumentParser) -> None:
    add = add_reason_flags(
        parser, "reasons and products to show", ChangeTable.n_previewed
    ).add_argument
    earlier = "the earlier window (default: 52 weeks before the later one, or else just before it)"
    later = "the later window, such as 2025-10-01..2025-12-31 (default: the last 13 weeks)"
    for flag, meaning in ("--before", earlier), ("--after", later):
        add(flag, default=None, metavar="FIRST..LAST", help=meaning)
    add_result_flags(parser, ChangeTable)
    add_running_group(parser, with_backend=False)
    add_input_flags(parser, MAIN_FLAGS)


def run(args: argparse.Namespace) -> None:
    parameters = checked_offer_parameters(args)
    windows = as_window("before", args.before), as_window("after", args.after)
    patterns = None if args.patterns is None else saved(args.patterns)
    job = Job(args, args.patterns)
    table = record_of(
        changes(job.sales, *windows, patterns=patterns, themes=args.themes, **parameters)
    )
    notes = table.notes() + job.on_unused_groups()
    if job.is_on_screen:
        job.finish(table, table.scope(), notes, view_chunks(table.view(args.n_shown)))
    else:
        job.finish(table, table.caption(), notes)
