"""What the verbs say of baskets that give them little to work on."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from huopm._base.baskets import Outline
from huopm._base.notes import Note
from huopm._base.types import Int64s, Item
from huopm._base.wording import counted, listed, quoted
from huopm._table.margins import Earned
from huopm._table.table import ResultTable

_FEW_BASKETS = 100
_NEARLY_ALL = 0.9
_MOST_NAMED = 3
_OF_BASKETS = {
    "pays": "pay for it",
    "does not pay": "do not pay for it",
    "may pay": "have too many unknown costs to say if they pay for it",
}
_CATEGORY = re.compile("(?i)[ck]at[eé]gor")


def _share_alone(baskets: Outline) -> float:
    return int(baskets.length_counts[1]) / max(len(baskets), 1)


def quoted_pattern(items: Sequence[Item], names: Mapping[Item, str]) -> str:
    return " + ".join(quoted(names.get(item) or item) for item in items)


def category_columns(baskets: Outline) -> list[str]:
    """Those that could show more than the items do, the likeliest first."""
    # "Category" is the usual word for the level that is neither too coarse nor too fine.
    columns = sorted(baskets.levels, key=lambda name: not _CATEGORY.search(name))
    return columns if _share_alone(baskets) < _NEARLY_ALL else []


def why_too_few(baskets: Outline, start: str) -> Note | None:
    """Say so, after `start`, if the baskets are too small or too few for any test."""
    if (alone := _share_alone(baskets)) >= _NEARLY_ALL:
        return Note(
            f"{start}{'all' if alone == 1 else 'nearly all'} baskets hold only one item, so there"
            " is little to combine. Check that the basket column names the whole purchase and not"
            " its line. Name another, or several, such as customer and day, with",
            remedy={"basket": None},
        )
    if len(baskets) < _FEW_BASKETS:
        return Note(
            f"{start}too few baskets ({len(baskets):,}) to tell a pattern from chance. Try a longer"
            " period, or list combinations without testing them, with",
            remedy={"mine": None},
        )
    return None


def level_hint(baskets: Outline, min_count: int, *, always: bool = False) -> list[Note]:
    """Point to a column of categories: `always`, or if most items are too rare for any pattern."""
    counts = baskets.item_counts[baskets.item_counts > 0]
    n_rare = int(np.count_nonzero(counts < min_count))
    are_rare, columns = 2 * n_rare > len(counts), category_columns(baskets)
    if not (columns and (are_rare or always)):
        return []
    needed = counted(min_count, "basket")
    rare = f"{n_rare:,} of the {len(counts):,} items are in fewer than {needed}. "
    others = f" (also at hand: {listed(columns[1:])})" if columns[1:] else ""
    text = f"To look at categories instead{others}, give"
    return [Note(rare + text if are_rare else text, remedy={"level": columns[0]})]


def on_loss_leaders(table: ResultTable, earned: Earned) -> list[Note]:
    """Name the rows whose own items lose the most. `earned` is the table's."""
    verdicts = earned.verdicts()
    if earned.margins is None or not len(rows := np.flatnonzero(verdicts)):
        return []
    worst = rows[np.argsort(earned.margins[rows], kind="stable")][:_MOST_NAMED]
    described = (
        f"{quoted_pattern(items, table.names)} (its baskets {_OF_BASKETS[verdicts[row]]})"
        for row, items in zip(worst, table.take(worst).itemsets(), strict=True)
    )
    return [Note(f"Sold at a loss: {_some_of(len(rows), described)}.")]


def no_customers(table: ResultTable, anonymous: Int64s | None, noun: str) -> list[Note]:
    """Name the rows of which these many baskets, and few others, name no customer."""
    if anonymous is None or not len(rows := np.flatnonzero(anonymous)):
        return []
    head = table.take(rows[:_MOST_NAMED])
    columns = (head.plain(name, 0, len(head)) for name in ("items", "count", *head.single_items()))
    described = (
        f"{quoted_pattern((*items, *offer), table.names)} ({anonymous[row]:,} of {count:,})"
        for row, items, count, *offer in zip(rows, *columns, strict=False)
    )
    start = "Most baskets name a customer, but not those"
    text = (
        f"{start} with {_some_of(len(rows), described)}. They may come through another channel,"
        " and a habit could not be told there."
    )
    brief = f"{start} of {counted(len(rows), noun)}, which may come through another channel."
    return [Note(text, brief=brief)]


def _some_of(n: int, described: Iterable[str]) -> str:
    return "; ".join(described) + (f"; and {n - _MOST_NAMED:,} more" if n > _MOST_NAMED else "")
