"""`huopm summarize`."""

import argparse
import time
from typing import cast

from huopm._analysis.charges import placeholders_hint
from huopm._model.findings import FindingTable
from huopm._model.holder import record_of
from huopm._writing.findings import lead_lines
from huopm._writing.formats import TABLE_FORMATS
from huopm.cli._console import emit_lines, say
from huopm.cli._input_flags import add_input_flags, input_paths, read_input
from huopm.cli._output_flags import is_read_on_screen
from huopm.cli._result_flags import add_result_flags, checked_outputs, deliver_result, save_plot
from huopm.cli._summary_flags import (
    add_summary_flags,
    checked_parameters,
    outcome,
    say_if_groups_are_unused,
    say_remarks,
)
from huopm.findings import summarize

EXAMPLES = {
    "sales.csv": "the 20 best findings",
    "sales.csv --level category": "the same for categories, in place of single products",
    "sales.csv --exclude milk -o findings.xlsx": "leave one item out, and save a workbook",
}
MAIN_FLAGS = "-o --top-k --exclude --level --customer"


def configure(parser: argparse.ArgumentParser) -> None:
    add_summary_flags(parser)
    add_result_flags(parser, TABLE_FORMATS)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    parameters = checked_parameters(args)
    format = checked_outputs(args, TABLE_FORMATS, input_paths(args))
    transactions = read_input(args)
    baskets = record_of(transactions)
    started = time.perf_counter()
    findings = summarize(transactions, **parameters)
    seconds = time.perf_counter() - started
    table = cast(FindingTable, record_of(findings))
    shows_leads = bool(table.leads) and is_read_on_screen(args.output, format)
    if shows_leads:
        emit_lines(lead_lines(table))
        save_plot(args.plot, table, baskets)
    else:
        deliver_result(args, format, table, baskets)
    say("; ".join((outcome(findings), *baskets.notes, f"{seconds:.2f} s")))
    for line in () if shows_leads else lead_lines(table):
        say(line)
    say_remarks(args, findings, baskets)
    say_if_groups_are_unused(baskets)
    if not (findings or "exclude" in args) and (hint := placeholders_hint(baskets)):
        say(hint)
