"""What a public function is given, as the records that the steps take."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from huopm._mining.query import PARAMETERS, Query, checked_query
from huopm._model.baskets import Baskets
from huopm._model.holder import record_of
from huopm._model.lookup import as_itemsets, codes_called, find_codes
from huopm._model.offers import DEFAULT_MIN_COUNT, DEFAULT_TOP_K
from huopm._model.patterns import PatternTable
from huopm._model.types import Item
from huopm._reading.plan import Plan, Reading
from huopm._result import Result
from huopm.transactions import Transactions


def as_reading(
    X: Any,
    profits: Any,
    fitted: Plan | None = None,
    sought: Sequence[Item] = (),
    *,
    with_customers: bool = False,
) -> Reading:
    """Read whatever `fit` takes. After a fit, `sought` are the items in its patterns."""
    if not isinstance(X, Transactions):
        from huopm._reading.read import read_anything

        return read_anything(X, profits, fitted, sought, with_customers).announced()
    if profits is not None:
        raise ValueError(
            "Transactions already hold their utilities: give profits= to huopm.read,"
            " from_frame or from_matrix instead"
        )
    return Reading(record_of(X), [Plan()])


def as_baskets(X: Any, profits: Any = None) -> Baskets:
    return as_reading(X, profits, with_customers=True).baskets


def as_pattern_table(patterns: Any, baskets: Baskets) -> PatternTable:
    """Take a result, its frame, or collections of items by code or display name."""
    if isinstance(patterns, Result):
        table: PatternTable = record_of(patterns)
        if not table.single_items():
            return table

    @cache
    def by_code(item: Item) -> Item:
        """An item that the baskets lack stays as it is."""
        codes = codes_called(item, baskets.items, baskets.names)
        if len(codes) > 1:
            find_codes("patterns", [item], baskets.items, baskets.names)  # says which they are
        return baskets.items[codes[0]] if codes else item

    return PatternTable.of([set(map(by_code, itemset)) for itemset in as_itemsets(patterns)])


def query_of(model: object) -> Query:
    """Check an estimator's parameters. A subclass may have more."""
    return checked_query(**{name: getattr(model, name) for name in PARAMETERS})


def offer_query(**given: Any) -> Query:
    """Check the parameters of `suggest`, which are some of those of a search."""
    fixed = {"min_occupancy": 0, "min_length": 1, "kind": "all", "backend": "auto"}
    defaults = {
        "min_support": DEFAULT_MIN_COUNT,
        "top_k": DEFAULT_TOP_K,
        "n_jobs": -1,
        "progress": "auto",
    }
    return checked_query(**dict.fromkeys(PARAMETERS) | fixed | defaults | given)
