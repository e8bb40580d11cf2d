"""`huopm report`."""

import argparse

from huopm._arguments import as_sales
from huopm._base.notes import Note
from huopm.cli._input_flags import add_input_flags
from huopm.cli._output import STANDARD_OUTPUT
from huopm.cli._runner import Job
from huopm.cli._search_flags import add_summary_flags, checked_summary_parameters
from huopm.cli._summarize import said_of
from huopm.findings import summarize
from huopm.report import Report

EXAMPLES = {
    "sales.csv": "write report.html",
    "sales.csv --by store -o stores.html": "compare the stores, and choose the page's name",
}
MAIN_FLAGS = "-o --by --period --exclude --keep-charges --level"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="report.html",
        metavar="FILE",
        help="the page to write (default: report.html); - is standard output",
    )
    parser.set_defaults(plot=None, format=None)
    add_summary_flags(parser)
    add_input_flags(parser, MAIN_FLAGS)


def run(args: argparse.Namespace) -> None:
    parameters = checked_summary_parameters(args)
    shared = parameters.keys() & {"exclude_charges", "n_jobs", "progress"}
    job = Job(args)
    sales = as_sales(job.sales, backend=parameters.get("backend", "auto"))
    findings = summarize(sales, **parameters)
    page = Report(sales, findings, **{name: parameters[name] for name in shared}).html()
    table, headline, notes = said_of(findings, job)
    if args.output != STANDARD_OUTPUT:
        notes.append(Note(f"Wrote {args.output}. It opens in any browser, and needs no network."))
    job.finish(table, headline, notes, [page.encode()])
