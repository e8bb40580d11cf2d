"""`huopm compare`."""

import argparse

from huopm._analysis.comparing import checked_groups
from huopm._model.holder import record_of
from huopm._model.lookup import code_of
from huopm._model.wording import listed
from huopm._writing.comparison import caption
from huopm._writing.formats import TABLE_FORMATS
from huopm.cli._console import say
from huopm.cli._input_flags import add_input_flags, input_paths, read_input
from huopm.cli._output_flags import add_output_flags, check_destination, checked_format, deliver_as
from huopm.cli._search_flags import FLAGS
from huopm.cli._summary_flags import add_summary_flags, checked_parameters, say_remarks
from huopm.cli._usage import UsageError
from huopm.comparison import compare
from huopm.findings import Findings, summarize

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
    add_output_flags(parser.add_argument_group("output"), TABLE_FORMATS)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    parameters = checked_parameters(args)
    format = checked_format(args, TABLE_FORMATS)
    check_destination("-o", args.output, [*input_paths(args), *filter(None, [args.patterns])])
    saved = None
    if args.patterns is not None:
        from huopm._reading.saved_patterns import saved_itemsets

        if unused := parameters.keys() - {"n_jobs", "backend", "progress"}:
            raise UsageError(f"{FLAGS[min(unused)]} does not apply to the patterns of --patterns")
        saved = saved_itemsets(args.patterns)
    transactions = read_input(args)
    baskets = record_of(transactions)
    checked_groups(baskets.groups, len(baskets))
    patterns = summarize(transactions, **parameters) if saved is None else saved
    comparison = record_of(compare(transactions, patterns))
    deliver_as(args.output, format, comparison)
    say("; ".join((caption(comparison), *baskets.notes)))
    if isinstance(patterns, Findings):
        say_remarks(args, patterns, baskets)
        if baskets.groups is None:
            say("All baskets are one group: give --by COLUMN or --period month to compare groups.")
    elif patterns and not comparison.counts.any():
        say("No basket holds any of the patterns. Check that --item and --level are as they were.")
    elif absent := [
        item for item in comparison.patterns.items if code_of(item, baskets.items) is None
    ]:
        say(f"No basket holds {listed(absent)}, so some patterns have a count of 0.")
