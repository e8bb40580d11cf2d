"""What a summary says beside its findings, and when it has none."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.patterns import PatternTable
from huopm._model.types import Int64s, Item
from huopm._model.wording import counted, flag, listed, quoted

_FEW_BASKETS = 100
_NEARLY_ALL = 0.9
_MOST_NAMED = 3
_LOWEST_USEFUL_COUNT = 5
_CATEGORY = re.compile("(?i)[ck]at[eé]gor")
_MIN_COUNT = "--min-count (min_support= in Python)"


def why_none(baskets: Baskets, n_candidates: int, n_habits: int, min_count: int) -> str:
    needed = counted(min_count, "basket")
    if reason := why_too_few(baskets):
        return f"No finding: {reason}"
    if n_habits:
        return "No finding: all that is beyond chance is the habit of a few customers."
    if not n_candidates:
        # In fewer baskets than that, next to nothing could pass the test.
        advice = f"a lower {_MIN_COUNT}" if min_count > _LOWEST_USEFUL_COUNT else "a longer period"
        return (
            f"No finding: nothing is beyond chance, as no combination to test is in {needed} or"
            f" more. Try {advice}."
        )
    return (
        f"No finding: nothing is beyond chance. Of {counted(n_candidates, 'combination')} in"
        f" {needed} or more, none is clearly more common than baskets of those sizes explain."
        " A longer period would tell more."
    )


def why_too_few(baskets: Baskets) -> str | None:
    """Say so if the baskets are too small or too few for any test."""
    if (alone := _share_alone(baskets)) >= _NEARLY_ALL:
        return (
            f"{'all' if alone == 1 else 'nearly all'} baskets hold only one item, so"
            " there is little to combine. Check that the basket column names the whole purchase"
            f" and not its line; {flag('basket')} takes another, or several, such as customer"
            " and day."
        )
    if len(baskets) < _FEW_BASKETS:
        return (
            f"too few baskets ({len(baskets):,}) to tell a pattern from chance. Try a longer"
            " period; `huopm mine` lists combinations without testing them."
        )
    return None


def _share_alone(baskets: Baskets) -> float:
    return int(np.count_nonzero(np.diff(baskets.offsets) == 1)) / max(len(baskets), 1)


def dropped_habits(n_habits: int) -> str:
    verdict = "as a habit: its" if n_habits == 1 else "as habits: their"
    return (
        f"Dropped {counted(n_habits, 'candidate')} {verdict} baskets come from too few customers."
        f" To count every basket as independent, give {flag('customer', '')}."
    )


def quoted_pattern(items: Sequence[Item], names: Mapping[Item, str]) -> str:
    return " + ".join(quoted(names.get(item) or item) for item in items)


def no_customers(findings: PatternTable, anonymous: Int64s) -> str:
    """For findings of which these many baskets, and few others, name no customer."""
    described = [
        f"{quoted_pattern(items, findings.names)} ({n_anonymous:,} of {count:,})"
        for items, n_anonymous, count in zip(
            findings.itemsets(), anonymous, findings.counts, strict=True
        )
    ]
    more = f"; and {len(described) - _MOST_NAMED} more" if described[_MOST_NAMED:] else ""
    return (
        f"Most baskets name a customer, but not those with {'; '.join(described[:_MOST_NAMED])}"
        f"{more}. They may come through another channel, and a habit could not be told there."
    )


def ran_out(n_candidates: int, n_findings: int) -> str:
    return (
        f"The {n_candidates:,} candidates ran out after {counted(n_findings, 'finding')}, so there"
        f" may be more. To look further, raise {_MIN_COUNT}, lower {flag('max_length')}, or leave"
        f" out an item that has many variants with {flag('exclude')}."
    )


def category_columns(baskets: Baskets) -> list[str]:
    """Those that could show more than the items do, the likeliest first."""
    # "Category" is the usual word for the level that is neither too coarse nor too fine.
    columns = sorted(baskets.levels, key=lambda name: not _CATEGORY.search(name))
    return columns if _share_alone(baskets) < _NEARLY_ALL else []


def level_hint(baskets: Baskets, min_count: int, *, always: bool = False) -> str | None:
    """Point to a column of categories: `always`, or if most items are too rare for any pattern."""
    counts = baskets.item_counts[baskets.item_counts > 0]
    n_rare = int(np.count_nonzero(counts < min_count))
    are_rare, columns = 2 * n_rare > len(counts), category_columns(baskets)
    if not (columns and (are_rare or always)):
        return None
    needed = counted(min_count, "basket")
    rare = f"{n_rare:,} of the {len(counts):,} items are in fewer than {needed}. "
    return (
        rare * are_rare
        + f"To look at categories instead, give {flag('level', columns[0])}"
        + (f"; also at hand: {listed(columns[1:])}." if columns[1:] else ".")
    )
