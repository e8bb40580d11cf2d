"""`huopm backtest`."""

import argparse

from huopm._base.holder import record_of
from huopm._offers.backtest import ScoreTable
from huopm._offers.table import DEFAULT_MIN_COUNT, DEFAULT_TOP_K
from huopm.backtesting import backtest
from huopm.cli import _usage as usage
from huopm.cli._input_flags import add_input_flags
from huopm.cli._output import add_result_flags
from huopm.cli._runner import Job
from huopm.cli._search_flags import (
    add_running_group,
    add_verb_flags,
    add_wanted_group,
    checked_offer_parameters,
)

EXAMPLES = {
    "sales.csv": "which ranking would have guessed most of the later carts",
    "sales.csv --top-k 5": "the same for five offers",
}
MAIN_FLAGS = "--top-k --exclude --level -o"


def configure(parser: argparse.ArgumentParser) -> None:
    wanted = add_wanted_group(parser, default_support=f"{DEFAULT_MIN_COUNT} baskets")
    add = wanted.add_argument
    meaning = f"offers for each cart (default: {DEFAULT_TOP_K})"
    add("--top-k", type=usage.positive, metavar="K", help=meaning)
    add_verb_flags(wanted)
    add("--seed", type=usage.seed, default=0, metavar="N", help="draws the carts (default: 0)")
    add_result_flags(parser, ScoreTable)
    add_running_group(parser, with_backend=False)
    add_input_flags(parser, MAIN_FLAGS)


def run(args: argparse.Namespace) -> None:
    parameters = checked_offer_parameters(args)
    job = Job(args)
    table = record_of(backtest(job.sales, seed=args.seed, **parameters))
    is_blank = job.is_on_screen and not len(table)
    job.finish(table, table.caption(), table.notes(), () if is_blank else None)
