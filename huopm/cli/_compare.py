"""`huopm compare`."""

import argparse

from huopm._arguments import as_sales
from huopm._base.advice import flag, parameter
from huopm._base.baskets import Baskets
from huopm._base.holder import record_of
from huopm._base.notes import Note
from huopm._base.wording import listed
from huopm._comparison import ComparisonTable, checked_groups
from huopm.cli._input_flags import add_input_flags
from huopm.cli._output import add_result_flags
from huopm.cli._runner import Job, saved
from huopm.cli._search_flags import add_summary_flags, checked_summary_parameters
from huopm.cli._summarize import said_of
from huopm.cli._usage import UsageError
from huopm.comparison import compare
from huopm.findings import summarize

EXAMPLES = {
    "sales.csv --by store": "in which stores each finding is more or less common",
    "sales.csv --period month -o months.xlsx": "the same by month, saved as a workbook",
}
MAIN_FLAGS = "--by --period -o --patterns --exclude --level"


def configure(parser: argparse.ArgumentParser) -> None:
    add_summary_flags(parser).add_argument(
        "--patterns",
        default=None,
        metavar="FILE",
        help="compare the patterns that an earlier command saved with -o",
    )
    add_result_flags(parser, ComparisonTable)
    add_input_flags(parser, MAIN_FLAGS)


def run(args: argparse.Namespace) -> None:
    parameters = checked_summary_parameters(args)
    unused = parameters.keys() - {"n_jobs", "backend", "progress"}
    if args.patterns is not None and unused:
        name = min(unused)
        typed = flag(name, False) if parameters[name] is False else parameter(name)
        raise UsageError(f"{typed} does not apply to the patterns of --patterns")
    given = None if args.patterns is None else saved(args.patterns)
    job = Job(args, args.patterns)
    sales = as_sales(job.sales, backend=parameters.get("backend", "auto"))
    checked_groups(job.baskets.groups, job.baskets)
    patterns = summarize(sales, **parameters) if given is None else given
    table = record_of(compare(sales, patterns))
    notes = said_of(patterns, job)[2] if given is None else _on_absent_items(table, job.baskets)
    if given is None and job.baskets.groups is None:
        advice = "give --by COLUMN or --period month to compare groups"
        notes.append(Note(f"All baskets are one group: {advice}."))
    job.finish(table, table.caption(), notes)


def _on_absent_items(table: ComparisonTable, baskets: Baskets) -> list[Note]:
    if len(table) and not table.counts.any():
        advice = "Check that --item and --level are as they were."
        return [Note(f"No basket holds any of the patterns. {advice}")]
    if absent := [item for item in table.items if not baskets.finder.called(item)]:
        return [Note(f"No basket holds {listed(absent)}, so some patterns have a count of 0.")]
    return []
