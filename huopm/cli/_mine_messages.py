"""What `huopm mine` says about a run."""

from huopm._model.holder import record_of
from huopm._model.wording import counted
from huopm._writing.items import name_of
from huopm.estimator import HUOPMPlus
from huopm.transactions import Transactions


def summary(model: HUOPMPlus, transactions: Transactions) -> str:
    stats = model.stats_
    noun = "pattern" if model.kind == "all" else f"{model.kind} pattern"
    found = counted(len(model.patterns_), noun)
    if not stats.complete:
        found += " (incomplete)"
    elif model.top_k is None and stats.top_k is not None:
        found += f" (the best {stats.top_k} at most; set --top-k or --min-occupancy for others)"
    engine = "compiled core" if stats.backend == "c" else "Python fallback"
    return "; ".join(
        (
            f"{found} in {counted(stats.baskets, 'basket')}, minimum count {stats.min_count:,}",
            *record_of(transactions).notes,
            f"{stats.seconds:.2f} s, {engine}, {counted(stats.threads, 'thread')}",
        )
    )


def obstacle(model: HUOPMPlus, transactions: Transactions) -> str:
    """Say what stood in the way of an empty result, and which flag moves it."""
    if not len(transactions):
        return "The input has no baskets to mine."
    if shortfall := _support_shortfall(model, transactions):
        return f"{shortfall}: lower --min-support or --min-count."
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


def _support_shortfall(model: HUOPMPlus, transactions: Transactions) -> str | None:
    if model.include:
        count = transactions.explain(model.include).count
        subject = "What --include names is in"
    else:
        counts = record_of(transactions).item_counts
        code, count = int(counts.argmax()), int(counts.max())
        name = name_of(transactions.items[code], transactions.names)
        subject = f"The most frequent item, {name}, is in"
    if count >= model.stats_.min_count:
        return None
    held = f"{counted(count, 'basket')} (support {100 * count / len(transactions):.3g}%)"
    return f"{subject} {held}, below the minimum of {model.stats_.min_count:,}"
