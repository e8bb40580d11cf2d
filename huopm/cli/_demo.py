"""`huopm demo`."""

import argparse

from huopm._commands.mine import add_result_flags, mine
from huopm._commands.searching import add_search_flags
from huopm.datasets import _DEMO_FILE, load_demo


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The demo starts from --min-support 3% --min-length 2 --top-k 8."
    add_search_flags(parser)
    add_result_flags(parser)
    parser.set_defaults(min_support=0.03, min_length=2)


def run(args: argparse.Namespace) -> None:
    if "top_k" not in args and "min_occupancy" not in args:
        args.top_k = 8
    mine(args, load_demo, [str(_DEMO_FILE)])
