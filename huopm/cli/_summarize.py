"""`huopm summarize`."""

import argparse
from typing import cast

from huopm._base.baskets import Baskets
from huopm._base.holder import record_of
from huopm._base.notes import Note
from huopm._summary.table import FindingTable
from huopm._table.text import lines, view_chunks
from huopm.cli._input_flags import add_input_flags
from huopm.cli._output import add_result_flags, is_read_on_screen
from huopm.cli._runner import Answer, command_for_categories, on_unused_groups, run_verb
from huopm.cli._search_flags import add_summary_flags, checked_summary_parameters
from huopm.findings import Findings, summarize
from huopm.transactions import Transactions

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

    def answer(sales: Transactions) -> Answer:
        baskets = record_of(sales)
        found = answer_of(args, summarize(sales, **parameters), baskets)
        notes = [*found.notes, *on_unused_groups(args, baskets)]
        if (leads := found.table.lead_view()) and is_read_on_screen(args):
            return found._replace(notes=notes, instead=view_chunks(leads))
        return found._replace(notes=[*map(Note, lines(leads) if leads else ()), *notes])

    run_verb(args, answer)


def answer_of(args: argparse.Namespace, findings: Findings, baskets: Baskets) -> Answer:
    """What the commands that start from a summary say about it."""
    table = cast(FindingTable, record_of(findings))
    notes = table.notes() + ([] if findings else command_for_categories(args, baskets))
    return Answer(table, f"{table.caption()}, minimum count {table.min_count:,}", notes)
