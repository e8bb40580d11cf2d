"""`huopm mine`."""

import argparse

from huopm._base.holder import record_of
from huopm._base.notes import Note
from huopm._base.wording import counted
from huopm._stats.charges import charges_hint
from huopm._table.patterns import PatternTable
from huopm._table.table import name_of
from huopm.cli._input_flags import add_input_flags
from huopm.cli._output import add_result_flags
from huopm.cli._runner import Job
from huopm.cli._search_flags import add_search_flags, checked_model
from huopm.estimator import HUOPMPlus
from huopm.transactions import Transactions

EXAMPLES = {
    "sales.csv": "the best 100 patterns that are in 1% of the baskets or more",
    "sales.csv --min-count 20 --min-occupancy 0.5 -o all.csv": "save all that reach both",
    "sales.csv --include coffee --kind closed": "the closed patterns with coffee",
}
MAIN_FLAGS = "--min-support --min-count --min-occupancy --top-k --max-length -o"
_INCOMPLETE = 3  # a result has been written, but the time limit cut it short


def configure(parser: argparse.ArgumentParser) -> None:
    add_search_flags(parser)
    add_result_flags(parser, PatternTable, plot=True)
    add_input_flags(parser, MAIN_FLAGS)


def run(args: argparse.Namespace) -> None:
    mine(checked_model(args), Job(args))


def mine(model: HUOPMPlus, job: Job) -> None:
    patterns = record_of(model.fit(job.sales).patterns_)
    notes = charges_hint(patterns)
    if model.stats_.complete and not len(patterns):
        notes.append(Note(_obstacle(model, job.sales)))
    job.finish(patterns, _headline(model, patterns), notes)
    if not model.stats_.complete:
        raise SystemExit(_INCOMPLETE)


def _headline(model: HUOPMPlus, patterns: PatternTable) -> str:
    stats = model.stats_
    noun = "pattern" if model.kind == "all" else f"{model.kind} pattern"
    found = counted(len(model.patterns_), noun)
    if not stats.complete:
        found += " (incomplete)"
    elif model.top_k is None and stats.top_k is not None:
        found += f" (the best {stats.top_k} at most; set --top-k or --min-occupancy for others)"
    engine = "compiled core" if stats.backend == "c" else "Python fallback"
    return (
        f"{found} in {patterns.scope()}, minimum count {stats.min_count:,};"
        f" {engine}, {counted(stats.threads, 'thread')}"
    )


def _obstacle(model: HUOPMPlus, sales: Transactions) -> str:
    """Say what stood in the way of an empty result, and which flag moves it."""
    if model.include:
        subject, count = "What --include names is in", sales.explain(model.include).count
    else:
        counts = record_of(sales).item_counts
        name = name_of(sales.items[counts.argmax()], sales.names)
        subject, count = f"The most frequent item, {name}, is in", int(counts.max())
    if count < model.stats_.min_count:
        return (
            f"{subject} {counted(count, 'basket')} (support {100 * count / len(sales):.3g}%), below"
            f" the minimum of {model.stats_.min_count:,}: lower --min-support or --min-count."
        )
    needed = counted(model.stats_.min_count, "basket")
    if model.min_occupancy:
        return (
            f"No pattern that is in {needed} or more and meets the other conditions has an"
            f" occupancy of {model.min_occupancy:g}: lower --min-occupancy, or put --top-k 10 in"
            " its place to see the best there are."
        )
    conditions = {
        "--min-length": model.min_length > 1,
        "--max-length": model.max_length and model.include,
        "--include": model.include,
        "--exclude": model.exclude,
    }
    flags = " and ".join(flag for flag, binds in conditions.items() if binds)
    return f"No pattern in {needed} or more fits {flags}: relax that, or lower --min-support."
