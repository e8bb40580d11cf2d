"""`huopm summarize`, and the commands that start from its findings: `compare` and `report`."""

import argparse
from functools import partial
from typing import cast

import huopm
from huopm._arguments import as_sales
from huopm._base.advice import flag, parameter
from huopm._base.baskets import Baskets
from huopm._base.errors import ParameterError
from huopm._base.holder import record_of
from huopm._base.notes import Note
from huopm._base.wording import listed
from huopm._comparison import ComparisonTable, checked_groups
from huopm._summary.find import summary_query
from huopm._summary.table import FindingTable
from huopm._table.text import view_chunks
from huopm._table.text_columns import lines
from huopm.cli import _flags as flags
from huopm.cli._input_flags import add_input_flags
from huopm.cli._job import Job
from huopm.cli._output import STANDARD_OUTPUT, add_result_flags
from huopm.cli._parser import Parser
from huopm.findings import Findings, summarize

_SHARED = "exclude_charges", "n_jobs", "progress"  # by the summary and the page


def configure_summarize(parser: Parser) -> None:
    _add_summary_flags(parser)
    add_result_flags(parser, FindingTable, plot=True)
    add_input_flags(parser, also="--customer")
    examples = {
        "sales.csv": "the 20 best findings",
        "sales.csv --level category": "the same for categories, in place of single products",
        "sales.csv --exclude milk -o findings.xlsx": "leave one item out, and save a workbook",
    }
    parser.introduce(examples, "-o --top-k --exclude --level --customer")


def run_summarize(args: argparse.Namespace) -> None:
    parameters = flags.given_parameters(args, summary_query)
    job = Job(args)
    table, headline, notes = _said_of(summarize(job.sales, **parameters), job)
    notes += job.on_unused_groups()
    leads = table.lead_view()
    if leads and job.is_on_screen:
        job.finish(table, headline, notes, view_chunks(leads))
    else:
        job.finish(table, headline, [*map(Note, lines(leads) if leads else ()), *notes])


def configure_compare(parser: Parser) -> None:
    add = _add_summary_flags(parser)
    add("--patterns", flags.FILE, "compare the patterns that an earlier command saved with -o")
    add_result_flags(parser, ComparisonTable)
    add_input_flags(parser, also="--by --period")
    examples = {
        "sales.csv --by store": "in which stores each finding is more or less common",
        "sales.csv --period month -o months.xlsx": "the same by month, saved as a workbook",
    }
    parser.introduce(examples, "--by --period -o --patterns --exclude --level")


def run_compare(args: argparse.Namespace) -> None:
    parameters = flags.given_parameters(args, summary_query)
    unused = parameters.keys() - {"n_jobs", "backend", "progress"}
    if args.patterns is not None and unused:
        name = min(unused)
        typed = flag(name, False) if parameters[name] is False else parameter(name)
        raise ParameterError(f"{typed} does not apply to the patterns of --patterns")
    job = Job(args)
    sales = as_sales(job.sales, backend=parameters.get("backend", "auto"))
    checked_groups(job.baskets.groups, job.baskets)
    patterns = summarize(sales, **parameters) if job.patterns is None else job.patterns
    table = record_of(huopm.compare(sales, patterns))
    if job.patterns is None:
        notes = _said_of(patterns, job)[2]
        if job.baskets.groups is None:
            advice = "give --by COLUMN or --period month to compare groups"
            notes.append(Note(f"All baskets are one group: {advice}."))
    else:
        notes = _on_absent_items(table, job.baskets)
    job.finish(table, table.caption(), notes)


def _on_absent_items(table: ComparisonTable, baskets: Baskets) -> list[Note]:
    if len(table) and not table.counts.any():
        advice = "Check that --item and --level are as they were."
        return [Note(f"No basket holds any of the patterns. {advice}")]
    if absent := [item for item in table.items if not baskets.finder.called(item)]:
        return [Note(f"No basket holds {listed(absent)}, so some patterns have a count of 0.")]
    return []


def configure_report(parser: Parser) -> None:
    add = partial(flags.add_flag, parser)
    meaning = "the page to write (default: report.html); - is standard output"
    add("-o --output", flags.FILE, meaning, default="report.html")
    add("--title", {"metavar": "TEXT"}, "the heading (default: the file's name)")
    add("--currency", {"metavar": "SIGN"}, "such as EUR (default: that in the data)")
    parser.set_defaults(write_as=None)
    _add_summary_flags(parser)
    add_input_flags(parser, also="--by")
    examples = {
        "sales.csv": "write report.html",
        "sales.csv --by store --title Spring -o spring.html": "compare the stores, under a title",
    }
    parser.introduce(examples, "-o --title --currency --by --exclude --level")


def run_report(args: argparse.Namespace) -> None:
    parameters = flags.given_parameters(args, summary_query)
    shared = {name: parameters[name] for name in parameters.keys() & _SHARED}
    job = Job(args)
    sales = as_sales(job.sales, backend=parameters.get("backend", "auto"))
    findings = summarize(sales, **parameters)
    report = huopm.Report(sales, findings, title=args.title, currency=args.currency, **shared)
    table, headline, notes = _said_of(findings, job)
    if args.output != STANDARD_OUTPUT:
        notes.append(Note(f"Wrote {args.output}. It opens in any browser, and needs no network."))
    job.finish(table, headline, notes, [report.html().encode()])


def _add_summary_flags(parser: Parser) -> flags.Add:
    default = "a count of a third of the square root of their number, and at least 5"
    add = flags.add_thresholds(parser, default)
    add("--top-k", flags.LIMIT, "stop at K findings, or none (default: 20)")
    add("--max-length", flags.NUMBER, "the most items in a finding (default: 4)")
    add("--include", flags.ITEMS, "only findings with this; may be repeated")
    flags.add_verb_flags(add)
    flags.add_running_flags(parser, with_backend=True)
    return add


def _said_of(findings: Findings, job: Job) -> tuple[FindingTable, str, list[Note]]:
    """Their table, with its headline and its notes."""
    table = cast(FindingTable, record_of(findings))
    notes = table.notes() + ([] if findings else job.command_for_categories())
    return table, f"{table.caption()}, minimum count {table.min_count:,}", notes
