"""`huopm summarize`."""

import argparse
import inspect
import time
from typing import cast

from huopm._analysis.charges import charges_hint
from huopm._mining.candidates import summary_query
from huopm._model.findings import FindingTable
from huopm._model.holder import record_of
from huopm._model.wording import counted
from huopm._writing.formats import TABLE_FORMATS
from huopm.cli import _usage as usage
from huopm.cli._console import say
from huopm.cli._reading import add_input_flags, input_paths, read_input
from huopm.cli._results import add_result_flags, checked_outputs, deliver_result
from huopm.cli._searching import (
    FLAGS,
    add_item_flags,
    add_running_group,
    add_wanted_group,
    given_parameters,
)
from huopm.findings import summarize


def configure(parser: argparse.ArgumentParser) -> None:
    wanted = add_wanted_group(parser, default_support="√baskets ÷ 3 baskets, and at least 5")
    add = wanted.add_argument
    add("--top-k", type=usage.positive, metavar="K", help="stop at K findings (default: 20)")
    add("--max-length", type=usage.positive, metavar="N", help="of at most N items (default: 4)")
    add_item_flags(wanted)
    add_running_group(parser)
    add_result_flags(parser, TABLE_FORMATS)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    parameters = given_parameters(args)
    with usage.naming_flags(FLAGS):
        defaults = inspect.signature(summarize).parameters
        summary_query(
            **{name: defaults[name].default for name in FLAGS.keys() & defaults} | parameters
        )
    format = checked_outputs(args, TABLE_FORMATS, input_paths(args))
    transactions = read_input(args)
    baskets = record_of(transactions)
    started = time.perf_counter()
    findings = cast(FindingTable, record_of(summarize(transactions, **parameters)))
    seconds = time.perf_counter() - started
    deliver_result(args, format, findings, baskets)
    found = f"{counted(len(findings), 'finding')} in {counted(len(baskets), 'basket')}"
    say(
        "; ".join(
            (f"{found}, minimum count {findings.min_count:,}", *baskets.notes, f"{seconds:.2f} s")
        )
    )
    for remark in filter(None, (*findings.remarks, charges_hint(findings))):
        say(remark)
