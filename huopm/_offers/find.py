"""From patterns to their offers, with the figures and with what is said about them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import select_rows, without_noise
from huopm._base.baskets import Outline
from huopm._base.errors import InputError
from huopm._base.notes import Note
from huopm._base.types import Bools, Int64s
from huopm._base.wording import counted, listed, measure_of
from huopm._mining.query import Query
from huopm._offers.search import BEYOND_CHANCE, FREQUENT, OFFERED, RARE, GainSearch, LikelySearch
from huopm._offers.table import GainTable, LikelyTable, OfferTable
from huopm._stats.hints import level_hint, quoted_pattern, why_too_few
from huopm._stats.presence import in_codes_of, single_items
from huopm._stats.sales import Sales
from huopm._table.patterns import PatternTable
from huopm._table.table import basket_fields

_MOST_EXPLAINED = 10


def find_offers(
    sales: Sales,
    given: PatternTable | None,
    query: Query,
    excluded: Sequence[int],
    notes: Sequence[Note] = (),
    *,
    rank: str = "gain",
    only: Sequence[int] | None = None,
) -> OfferTable:
    """With no patterns given, take each item that is not excluded."""
    baskets, min_count = sales.whole, query.min_count(len(sales.whole))
    if rank == "margin" and not baskets.has_margins:
        raise InputError(
            f"{flag('rank', rank)} needs the costs, and the data has none. Name their column with"
            f" {flag('cost')}, in the lines or in {flag('products')}, or give {flag('margin')}"
        )
    is_product = baskets.item_counts > 0
    is_product[list(excluded)] = False
    candidates = is_product & (baskets.item_counts >= min_count)
    is_wanted = is_product & (only is None or np.isin(np.arange(len(is_product)), only))
    remarks: list[Note] = []
    if given is None:
        order = by_falling_value(baskets)
        patterns = single_items(baskets, order[candidates[order]])
    else:
        patterns, lacking = in_codes_of(given, baskets)
        if lacking:
            remarks.append(Note(f"No offer with {listed(lacking)}: no basket holds it."))

    kind = LikelySearch if rank == "likely" else GainSearch
    search = kind(sales, int(patterns.lengths.max(initial=1)), query, rank, candidates, is_wanted)
    runs = sales.for_runs(patterns, search.run)
    found = {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
    bases, reached = found["bases"], found.pop("reached")
    table, has_offer = _table(found, patterns, baskets, rank, is_wanted), reached == OFFERED

    coverage, is_limited = "", only is not None
    if given is None:
        values = baskets.item_values
        share = values[patterns.codes[has_offer]].sum() / (values.sum() or 1)
        products, whole = counted(int(is_product.sum()), "product"), measure_of(baskets.has_money)
        part = "under 1%" if share < 0.01 else f"{share:.0%}"
        coverage = f"for {has_offer.sum():,} of {products}, which make {part} of the {whole.sales}"
        if not has_offer.any():
            why = Note(f"No offer: {_why_none(reached.max(initial=RARE), min_count, is_limited)}")
            remarks.append(why_too_few(baskets, "No offer: ") or why)
        if share < 0.5 and not is_limited:
            remarks += level_hint(baskets, min_count, always=not has_offer.any())
    else:
        for row in np.flatnonzero(~has_offer)[:_MOST_EXPLAINED].tolist():
            name = quoted_pattern(patterns.itemsets(row, row + 1)[0], baskets.names)
            start = "No offer" if rank != "likely" else "Only best sellers"
            why_not = _why_not(reached[row], int(bases[row]), min_count, is_limited)
            remarks.append(Note(f"{start} with {name}: {why_not}."))
    if ((reached > RARE) & ~has_offer).any():
        text = "For what is most often added, beyond chance or not, give"
        remarks.append(Note(text, remedy={"rank": "likely"}))
    return replace(table, coverage=coverage, remarks=(*remarks, *notes))


def _table(
    found: dict[str, Any], patterns: PatternTable, whole: Outline, rank: str, is_wanted: Bools
) -> OfferTable:
    rows = np.arange(len(patterns)).repeat(found.pop("n_offers"))
    offsets, places = select_rows(patterns.offsets, rows)
    fields: dict[str, Any] = found | {
        "offsets": offsets,
        "codes": patterns.codes[places],
        "bases": found["bases"][rows],
        **basket_fields(whole),
        "ignores_case": whole.ignores_case,
        "categories": whole.categories,
    }
    if rank != "likely":
        return GainTable(**fields, is_by_margin=rank == "margin")
    best = np.flatnonzero(is_wanted).astype(np.int32)
    best = best[np.argsort(-whole.item_counts[best], kind="stable")]
    best_sellers = {  # they follow, as rows with no items
        "offsets": np.full(len(best), offsets[-1]),
        "offers": best,
        "counts": whole.item_counts[best],
        "bases": np.full(len(best), len(whole), np.int64),
        "weights": np.zeros(len(best)),
    }
    fields |= {name: np.append(fields[name], own) for name, own in best_sellers.items()}
    return LikelyTable(**fields)


def by_falling_value(baskets: Outline) -> Int64s:
    return np.argsort(-without_noise(baskets.item_values), kind="stable")


def _why_none(reached: int, min_count: int, is_limited: bool) -> str:
    pairs = "no product and one of that list" if is_limited else "no two products"
    if reached == BEYOND_CHANCE:
        return "what goes together beyond chance is only the habit of a few customers."
    if reached == FREQUENT:
        return f"{pairs} are together clearly more often than baskets of those sizes explain."
    return f"{pairs} are together in {counted(min_count, 'basket')} or more."


def _why_not(reached: int, n_baskets: int, min_count: int, is_limited: bool) -> str:
    held = counted(n_baskets, "basket")
    if n_baskets < min_count:
        return f"it is in {held}, and an offer takes {min_count:,}"
    if reached == RARE:
        other = "product of that list" if is_limited else "other product"
        return f"no {other} is in {min_count:,} of its {held}"
    if reached == FREQUENT:
        return f"nothing is in its {held} clearly more often than baskets of those sizes explain"
    return "what goes with it is only the habit of a few customers"
