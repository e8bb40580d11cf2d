"""`huopm summarize`."""

import argparse
from typing import cast

from huopm._base.holder import record_of
from huopm._base.notes import Note
from huopm._summary.table import FindingTable
from huopm._table.text import lines, view_chunks
from huopm.cli._input_flags import add_input_flags
from huopm.cli._output import add_result_flags
from huopm.cli._runner import Job
from huopm.cli._search_flags import add_summary_flags, checked_summary_parameters
from huopm.findings import Findings, summarize

EXAMPLES = {
    "sales.csv": "the 20 best findings",
    "sales.csv --level category": "the same for categories, in place of single products",
    "sales.csv --exclude milk -o findings.xlsx": "leave one item out, and save a workbook",
}
MAIN_FLAGS = "-o --top-k --exclude --level --customer"


def configure(parser: argparse.ArgumentParser) -> None:
    add_summary_flags(parser)
    add_result_flags(parser, FindingTable, plot=True)
    add_input_flags(parser, MAIN_FLAGS)


def run(args: argparse.Namespace) -> None:
    parameters = checked_summary_parameters(args)
    job = Job(args)
    table, headline, notes = said_of(summarize(job.sales, **parameters), job)
    notes += job.on_unused_groups()
    leads = table.lead_view()
    if leads and job.is_on_screen:
        job.finish(table, headline, notes, view_chunks(leads))
    else:
        job.finish(table, headline, [*map(Note, lines(leads) if leads else ()), *notes])


def said_of(findings: Findings, job: Job) -> tuple[FindingTable, str, list[Note]]:
    """The table, with the headline and the notes of any command that starts from a summary."""
    table = cast(FindingTable, record_of(findings))
    notes = table.notes() + ([] if findings else job.command_for_categories())
    return table, f"{table.caption()}, minimum count {table.min_count:,}", notes
