"""What a public function is given, as the records that the steps take."""

from functools import cache
from typing import Any

from huopm._base.baskets import Baskets, Outline
from huopm._base.errors import warn
from huopm._base.holder import Holder, record_of
from huopm._base.lookup import as_items, as_itemsets, spellings
from huopm._base.notes import Note
from huopm._base.types import Item
from huopm._mining.backends import choose_backend
from huopm._mining.query import PARAMETERS, Query, checked_query
from huopm._offers.table import DEFAULT_MIN_COUNT, DEFAULT_TOP_K
from huopm._reading.plan import Plan, Reading
from huopm._stats.charges import excluded_note
from huopm._stats.sales import Part, Sales
from huopm._table.patterns import PatternTable
from huopm.patterns import Patterns


def as_reading(X: Any, profits: Any, **how: Any) -> Reading:
    """Read whatever `fit` takes. `how` is for `read_anything`."""
    if not (isinstance(X, Holder) and isinstance(record_of(X), Baskets)):
        from huopm._reading.read import read_anything

        return read_anything(X, profits, **how).announced()
    if profits is not None:
        raise ValueError(
            "Transactions already hold their utilities: give profits= to huopm.read,"
            " from_frame or from_matrix instead"
        )
    return Reading(record_of(X), [Plan()])


def as_sales(X: Any, profits: Any = None, backend: str = "auto") -> Sales:
    """One verb passes its own on to another, so that they share what they work out."""
    if isinstance(X, Sales):
        return X
    engine = choose_backend(backend)
    return Part(as_reading(X, profits, is_for_search=False).baskets, engine)


def as_pattern_table(patterns: Any, baskets: Outline) -> PatternTable:
    """Take a result, its frame, or collections of items by code or display name."""
    if isinstance(patterns, Patterns):
        table = record_of(patterns)
        for note in table.remarks:  # a verb that builds on findings does not show their remarks
            if note.kind == "shortened":
                warn(note.worded())
        if table.n_baskets or not table.names:
            return table
        meant = {item: _meant(item, table.names.get(item), baskets) for item in table.items}
        patterns = [[meant[item] for item in items] for items in table.itemsets()]

    @cache
    def by_code(item: Item) -> Item:
        """An item that the baskets lack stays as it is."""
        codes = baskets.finder.called(item) and baskets.finder.each("patterns", [item])
        return baskets.items[codes[0]] if codes else item

    return PatternTable.of([set(map(by_code, itemset)) for itemset in as_itemsets(patterns)])


def _meant(number: Item, name: str | None, baskets: Outline) -> Item:
    """An SPMF result numbers items of text, and calls each "item" or "display name (item)"."""
    code = baskets.finder.spelled(number)
    own = None if code is None else baskets.items[code]
    if name is None or (own is not None and baskets.names.get(own) == name):
        return number
    if baskets.finder.called(name):
        return name
    inner = name.removesuffix(")").rpartition(" (")[2]
    if any(spelling in baskets.names for spelling in spellings(inner)):
        return inner
    return number if isinstance(own, int) else name


def excluded_codes(query: Query, sales: Sales) -> tuple[list[int], list[Note]]:
    """Those that are named, and any charges, with a note on the latter."""
    baskets = sales.whole
    included, named = baskets.finder.included_and_excluded(query.include, query.exclude)
    charges = sorted({*sales.charges} - {*named, *included}) if query.exclude_charges else []
    return sorted(named + charges), excluded_note(baskets, charges)


def listed_codes(only: Any, baskets: Outline) -> list[int]:
    """A list of stock has much that never sold, so all unknown items draw one warning."""
    finder = baskets.finder
    wanted = finder.at_level(as_items("only", only))
    if unknown := [item for item in dict.fromkeys(wanted) if not finder.codes([item])]:
        first = finder.unknown(unknown[0])
        warn(
            f"only: {len(unknown):,} of the items never sold. The first: {first}"
            if unknown[1:]
            else f"only: {first}"
        )
    return finder.codes(wanted)


def query_of(model: object) -> Query:
    """Check an estimator's parameters. A subclass may have more."""
    return checked_query(**{name: getattr(model, name) for name in PARAMETERS})


def offer_query(**given: Any) -> Query:
    """Check the parameters of a verb such as `suggest`, which are some of those of a search."""
    return checked_query(**{"min_support": DEFAULT_MIN_COUNT, "top_k": DEFAULT_TOP_K} | given)
