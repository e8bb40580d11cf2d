"""`huopm mine`."""

import argparse
from collections.abc import Callable, Sequence

from huopm._analysis.charges import charges_hint
from huopm._model.holder import record_of
from huopm._writing.formats import FORMATS
from huopm.cli._console import say
from huopm.cli._input_flags import add_input_flags, input_paths, read_input
from huopm.cli._mine_messages import obstacle, summary
from huopm.cli._result_flags import add_result_flags, checked_outputs, deliver_result
from huopm.cli._search_flags import add_search_flags, checked_model
from huopm.cli._usage import Incomplete
from huopm.transactions import Transactions

EXAMPLES = {
    "sales.csv": "the best 100 patterns that are in 1% of the baskets or more",
    "sales.csv --min-count 20 --min-occupancy 0.5 -o all.csv": "save all that reach both",
    "sales.csv --include coffee --kind closed": "the closed patterns with coffee",
}
MAIN_FLAGS = "--min-support --min-count --min-occupancy --top-k --max-length -o"


def configure(parser: argparse.ArgumentParser) -> None:
    add_search_flags(parser)
    add_result_flags(parser, FORMATS)
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    args.customer = args.customer or ""  # which the search has no use for
    mine(args, lambda: read_input(args), input_paths(args))


def mine(args: argparse.Namespace, load: Callable[[], Transactions], inputs: Sequence[str]) -> None:
    model = checked_model(args)
    format = checked_outputs(args, FORMATS, inputs)
    transactions = load()
    patterns = record_of(model.fit(transactions).patterns_)
    deliver_result(args, format, patterns, record_of(transactions))
    say(summary(model, transactions))
    if hint := charges_hint(patterns):
        say(hint)
    if not model.stats_.complete:
        raise Incomplete
    if not len(patterns):
        say(obstacle(model, transactions))
