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
    "sales.csv --by store --title Spring -o spring.html": "compare the stores, under a title",
}
MAIN_FLAGS = "-o --title --currency --by --exclude --level"
_SHARED = "exclude_charges", "n_jobs", "progress"  # by the summary and the page


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="report.html",
        metavar="FILE",
        help="the page to write (default: report.html); - is standard output",
    )
    parser.add_argument("--title", metavar="TEXT", help="the heading (default: the file's name)")
    parser.add_argument(
        "--currency", metavar="SIGN", help="such as EUR (default: that in the data)"
    )
    parser.set_defaults(plot=None, format=None)
    add_summary_flags(parser)
    add_input_flags(parser, MAIN_FLAGS)


def run(args: argparse.Namespace) -> None:
    parameters = checked_summary_parameters(args)
    shared = {name: parameters[name] for name in parameters.keys() & _SHARED}
    job = Job(args)
    sales = as_sales(job.sales, backend=parameters.get("backend", "auto"))
    findings = summarize(sales, **parameters)
    page = Report(sales, findings, title=args.title, currency=args.currency, **shared).html()
    table, headline, notes = said_of(findings, job)
    if args.output != STANDARD_OUTPUT:
        notes.append(Note(f"Wrote {args.output}. It opens in any browser, and needs no network."))
    job.finish(table, headline, notes, [page.encode()])
