"""`huopm mine`, and `huopm demo`, which mines the data that comes with huopm."""

import argparse

from huopm._arguments import query_of
from huopm._base.holder import record_of
from huopm._base.notes import Note
from huopm._base.wording import counted
from huopm._stats.charges import charges_hint
from huopm._table.patterns import PatternTable
from huopm._table.table import name_of
from huopm.cli import _flags as flags
from huopm.cli._input_flags import add_input_flags
from huopm.cli._job import Job
from huopm.cli._output import add_result_flags
from huopm.cli._parser import Parser
from huopm.estimator import HUOPMPlus
from huopm.transactions import Transactions

_INCOMPLETE = 3  # a result has been written, but the time limit cut it short


def configure_mine(parser: Parser) -> None:
    _add_search_flags(parser, support="1%", top_k=100)
    add_input_flags(parser)
    examples = {
        "sales.csv": "the best 100 patterns that are in 1% of the baskets or more",
        "sales.csv --min-count 20 --min-occupancy 0.5 -o all.csv": "save all that reach both",
        "sales.csv --include coffee --kind closed": "the closed patterns with coffee",
    }
    parser.introduce(examples, "--min-support --min-count --min-occupancy --top-k --max-length -o")


def run_mine(args: argparse.Namespace) -> None:
    _mine(_checked_model(args), Job(args))


def configure_demo(parser: Parser) -> None:
    _add_search_flags(parser, support="3%", top_k=8)
    parser.epilog = "The demo starts from --min-support 3% --min-length 2 --top-k 8."
    parser.set_defaults(min_support=0.03, min_length=2, verbose=False)
    examples = {
        "--top-k 3": "the three best patterns",
        "--include coffee": "the best ones with coffee",
    }
    parser.introduce(examples, "--top-k --include --min-support -o")


def run_demo(args: argparse.Namespace) -> None:
    from huopm.datasets import DEMO_FILE, load_demo

    if "top_k" not in args and "min_occupancy" not in args:
        args.top_k = 8
    _mine(_checked_model(args), Job(args, str(DEMO_FILE), sales=load_demo()))


def _add_search_flags(parser: Parser, support: str, top_k: int) -> None:
    add = flags.add_thresholds(parser, support)
    add(
        "--min-occupancy",
        flags.SHARE,
        "the least mean share of those baskets' value, as 0.2 or 20%",
    )
    default = f"{top_k}, unless --min-occupancy is given"
    add("--top-k", flags.LIMIT, f"the best K, or none for all (default: {default})")
    add("--min-length", flags.NUMBER, "the fewest items in a pattern")
    add("--max-length", flags.NUMBER, "the most items in a pattern")
    add(
        "--kind",
        {"choices": ("all", "closed", "maximal")},
        "closed drops a pattern that a longer one of equal count holds;"
        " maximal, one that any longer one holds (default: all)",
    )
    add("--include", flags.ITEMS, "only patterns with this; may be repeated")
    add("--exclude", flags.ITEMS, "leave this item out; may be repeated")
    add = flags.add_running_flags(parser, with_backend=True)
    add(
        "--time-limit",
        flags.SECONDS,
        "stop then, write what has been proved, and exit with status 3",
    )
    meaning = "fail past N patterns; none lifts the limit (default: 10000000)"
    add("--max-patterns", flags.LIMIT, meaning, metavar="N")
    add_result_flags(parser, PatternTable, plot=True)


def _checked_model(args: argparse.Namespace) -> HUOPMPlus:
    given = flags.given_parameters(args, lambda **given: query_of(HUOPMPlus(**given)))
    if given.get("top_k", 1) is None:  # which alone would mean the default number
        given.setdefault("min_occupancy", 0)
    return HUOPMPlus(**given)


def _mine(model: HUOPMPlus, job: Job) -> None:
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
