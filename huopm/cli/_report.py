"""`huopm report`."""

import argparse
from typing import cast

from huopm._arguments import offer_query
from huopm._mining.backends import choose_backend
from huopm._model.findings import FindingTable
from huopm._model.holder import record_of
from huopm._report.groups import chosen_groups
from huopm._report.page import render
from huopm.cli._console import say
from huopm.cli._input_flags import add_input_flags, input_paths, read_input
from huopm.cli._output_flags import STANDARD_OUTPUT, check_destination, deliver
from huopm.cli._summary_flags import add_summary_flags, checked_parameters, outcome, say_remarks
from huopm.findings import summarize

EXAMPLES = {
    "sales.csv": "write report.html",
    "sales.csv --by store -o stores.html": "compare the stores, and choose the page's name",
}
MAIN_FLAGS = "-o --by --period --exclude --level"
_RUNNING = "n_jobs", "backend", "progress"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="report.html",
        metavar="FILE",
        help="the page to write (default: report.html); - is standard output",
    )
    add_summary_flags(parser)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    parameters = checked_parameters(args)
    check_destination("-o", args.output, input_paths(args))
    transactions = read_input(args)
    baskets = record_of(transactions)
    groups = chosen_groups(baskets)
    findings = summarize(transactions, **parameters)
    query = offer_query(**{name: parameters[name] for name in _RUNNING if name in parameters})
    table = cast(FindingTable, record_of(findings))
    page = render(
        baskets, table, groups, choose_backend(query.backend), query.threads, query.progress
    )
    deliver(args.output, [page.encode()])
    say("; ".join((outcome(findings), *baskets.notes)))
    say_remarks(args, findings, baskets)
    if args.output != STANDARD_OUTPUT:
        say(f"Wrote {args.output}. It opens in any browser, and needs no network.")
