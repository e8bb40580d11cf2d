"""From patterns to their offers, with the figures and with what is said about them."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from huopm._analysis.offer_search import OfferSearch, without_noise
from huopm._analysis.pattern_baskets import codes_among, single_items
from huopm._analysis.remarks import level_hint, quoted_pattern, why_too_few
from huopm._model.baskets import Baskets
from huopm._model.money_or_units import measure_of
from huopm._model.offers import OfferTable
from huopm._model.patterns import PatternTable
from huopm._model.ragged import select_rows
from huopm._model.wording import counted, listed
from huopm._running.progress import Progress
from huopm._running.threads import supervised

_SUGGESTING = "suggesting", "products", "offers"
_MOST_EXPLAINED = 10


def find_offers(
    baskets: Baskets,
    given: PatternTable | None,
    *,
    min_count: int,
    top_k: int | None,
    excluded: Sequence[int],
    backend: str,
    n_threads: int,
    progress: bool | None,
) -> OfferTable:
    """With no patterns given, take each item that is not excluded."""
    is_wanted = baskets.item_counts > 0
    is_wanted[list(excluded)] = False
    can_be_offered = is_wanted & (baskets.item_counts >= min_count)
    values = np.bincount(baskets.codes, baskets.utilities, len(baskets.items)).astype(np.float64)
    remarks: list[str] = []
    if given is None:
        order = np.argsort(-without_noise(values), kind="stable")
        patterns = single_items(baskets, order[can_be_offered[order]])
    else:
        patterns, remarks = _in_codes_of(given, baskets)

    search = OfferSearch(baskets, patterns, can_be_offered, min_count, top_k, backend)
    with closing(Progress(progress, len(patterns), _SUGGESTING)) as bar:
        chosen, occupancies = supervised(
            lambda: search.run(n_threads),
            search.cancel,
            lambda: bar.show(search.n_done, search.n_found),
        )

    has_offer = np.bincount(chosen.rows, minlength=len(patterns)) > 0
    coverage = ""
    if given is None:
        share = values[patterns.codes[has_offer]].sum() / (values.sum() or 1)
        products, sales = (
            counted(int(is_wanted.sum()), "product"),
            measure_of(baskets.has_money).sales,
        )
        part = "under 1%" if share < 0.01 else f"{share:.0%}"
        coverage = f"for {has_offer.sum():,} of {products}, which make {part} of the {sales}"
        if not has_offer.any():
            remarks.append(f"No offer: {why_too_few(baskets) or _why_none(search, min_count)}")
        if share < 0.5 and (hint := level_hint(baskets, min_count, always=not has_offer.any())):
            remarks.append(hint)
    else:
        for row in np.flatnonzero(~has_offer)[:_MOST_EXPLAINED].tolist():
            name = quoted_pattern(patterns.itemsets(row, row + 1)[0], baskets.names)
            remarks.append(f"No offer with {name}: {_why_not(search, row, min_count)}.")
    offsets, places = select_rows(patterns.offsets, chosen.rows)
    return OfferTable(
        offsets=offsets,
        codes=patterns.codes[places],
        counts=chosen.counts,
        occupancies=occupancies,
        items=baskets.items,
        names=baskets.names,
        n_baskets=len(baskets),
        offers=chosen.items,
        bases=search.bases[chosen.rows],
        customers=chosen.customers if baskets.customers else None,
        lifts=chosen.counts / chosen.expected,
        gains=chosen.gains,
        has_money=baskets.has_money,
        coverage=coverage,
        remarks=tuple(remarks),
    )


def _in_codes_of(given: PatternTable, baskets: Baskets) -> tuple[PatternTable, list[str]]:
    """Keep each pattern once, and say which items of the others the baskets lack."""
    codes, _ = codes_among(given, baskets)
    is_lacking = codes >= len(baskets.items)
    lacking = [given.items[code] for code in np.unique(given.codes[is_lacking]).tolist()]
    owners = np.arange(len(given)).repeat(np.diff(given.offsets))
    codes = codes[np.lexsort((codes, owners))]
    firsts = {items: row for row, items in reversed(list(enumerate(given.itemsets())))}
    rows = np.setdiff1d(np.array(list(firsts.values()), np.int64), owners[is_lacking])
    patterns = replace(given, codes=codes, items=baskets.items).take(rows)
    return patterns, [f"No offer with {listed(lacking)}: no basket holds it."] if lacking else []


def _why_none(search: OfferSearch, min_count: int) -> str:
    if search.n_beyond_chance.any():
        return "what goes together beyond chance is only the habit of a few customers."
    if search.n_frequent.any():
        return (
            "no two products are together clearly more often than baskets of those sizes explain."
        )
    return f"no two products are together in {counted(min_count, 'basket')} or more."


def _why_not(search: OfferSearch, row: int, min_count: int) -> str:
    held = counted(int(search.bases[row]), "basket")
    if search.bases[row] < min_count:
        return f"it is in {held}, and an offer takes {min_count:,}"
    if not search.n_frequent[row]:
        return f"no other product is in {min_count:,} of its {held}"
    if not search.n_beyond_chance[row]:
        return f"nothing is in its {held} clearly more often than baskets of those sizes explain"
    return "what goes with it is only the habit of a few customers"
