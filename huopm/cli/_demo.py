"""`huopm demo`."""

import argparse

from huopm._table.patterns import PatternTable
from huopm.cli._mine import mine
from huopm.cli._output import add_result_flags
from huopm.cli._runner import Job
from huopm.cli._search_flags import add_search_flags, checked_model
from huopm.datasets import load_demo
from huopm.datasets._demo import DEMO_FILE

EXAMPLES = {
    "--top-k 3": "the three best patterns",
    "--include coffee": "the best ones with coffee",
}
MAIN_FLAGS = "--top-k --include --min-support -o"


def configure(parser: argparse.ArgumentParser) -> None:
    add_search_flags(parser, support="3%%", top_k=8)
    add_result_flags(parser, PatternTable, plot=True)
    parser.epilog = "The demo starts from --min-support 3% --min-length 2 --top-k 8."
    parser.set_defaults(min_support=0.03, min_length=2, verbose=False)


def run(args: argparse.Namespace) -> None:
    if "top_k" not in args and "min_occupancy" not in args:
        args.top_k = 8
    mine(checked_model(args), Job(args, str(DEMO_FILE), sales=load_demo()))
