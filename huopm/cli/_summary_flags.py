"""What the commands that start from a summary share: its flags, and what is said about it."""

import argparse
import inspect
from typing import Any, cast

from huopm._analysis.charges import charges_hint
from huopm._analysis.remarks import category_columns
from huopm._mining.candidates import summary_query
from huopm._model.baskets import Baskets
from huopm._model.findings import FindingTable
from huopm._model.holder import record_of
from huopm._model.wording import counted, shell_option, shell_word
from huopm.cli import _usage as usage
from huopm.cli._console import say
from huopm.cli._search_flags import (
    FLAGS,
    add_item_flags,
    add_running_group,
    add_wanted_group,
    given_parameters,
)
from huopm.findings import Findings, summarize


def add_summary_flags(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    wanted = add_wanted_group(
        parser,
        default_support="a count of a third of the square root of their number, and at least 5",
    )
    add = wanted.add_argument
    add("--top-k", type=usage.limit, metavar="K", help="stop at K findings, or none (default: 20)")
    add(
        "--max-length",
        type=usage.positive,
        metavar="N",
        help="the most items in a finding (default: 4)",
    )
    add_item_flags(wanted)
    add_running_group(parser)
    return wanted


def checked_parameters(args: argparse.Namespace) -> dict[str, Any]:
    parameters = given_parameters(args)
    with usage.naming_flags(FLAGS):
        defaults = inspect.signature(summarize).parameters
        summary_query(
            **{name: defaults[name].default for name in FLAGS.keys() & defaults} | parameters
        )
    return parameters


def outcome(findings: Findings) -> str:
    table = cast(FindingTable, record_of(findings))
    found = f"{counted(len(table), 'finding')} in {counted(table.n_baskets, 'basket')}"
    return f"{found}, minimum count {table.min_count:,}"


def say_remarks(args: argparse.Namespace, findings: Findings, baskets: Baskets) -> None:
    table = cast(FindingTable, record_of(findings))
    for remark in filter(None, (*table.remarks, charges_hint(table))):
        say(remark)
    if not findings:
        say_command_for_categories(args, baskets)


def say_command_for_categories(args: argparse.Namespace, baskets: Baskets) -> None:
    for column in category_columns(baskets)[:1]:
        say(" ".join(("  huopm", *map(shell_word, args.argv), shell_option("--level", column))))


def say_if_groups_are_unused(baskets: Baskets) -> None:
    if baskets.groups:
        say("This is for all groups together. `huopm compare` shows how they differ.")
