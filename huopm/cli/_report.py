"""`huopm report`."""

import argparse

from huopm._analysis.comparing import checked_groups
from huopm._model.holder import record_of
from huopm.cli._console import say
from huopm.cli._finding import add_summary_flags, checked_parameters, outcome, say_remarks
from huopm.cli._reading import add_input_flags, input_paths, read_input
from huopm.cli._writing import STANDARD_OUTPUT, check_destination, deliver
from huopm.findings import summarize
from huopm.report import Report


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
    checked_groups(baskets.groups, len(baskets))
    findings = summarize(transactions, **parameters)
    deliver(args.output, [Report(transactions, findings).html().encode()])
    say("; ".join((outcome(findings), *baskets.notes)))
    say_remarks(findings)
    if args.output != STANDARD_OUTPUT:
        say(f"Wrote {args.output}. It opens in any browser, and needs no network.")
