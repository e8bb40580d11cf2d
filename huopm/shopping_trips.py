"""A reason for every basket."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from huopm._arguments import as_pattern_table, as_sales, excluded_codes, offer_query
from huopm._base.docstrings import with_columns, with_shared_parameters
from huopm._base.errors import wrong_parameter
from huopm._base.holder import holding
from huopm._base.types import Item
from huopm._mining.query import Query, integer_or_none, parameters_among
from huopm._result import Result, RowSequence
from huopm._stats.sales import Sales
from huopm._trips.find import TripFinder
from huopm._trips.table import MixTable, TripTable
from huopm.findings import summarize
from huopm.patterns import Pattern

__all__ = ["Trip", "Trips", "TripsByGroup", "trips"]


@with_columns(TripTable.columns)
@dataclass(frozen=True)
class Trip:
    """One reason for coming, and the baskets that it leads.

    The two mixed rows, "(a few things)" and "(big shop)", have no items, and nor has a theme. Their
    `count`, `value` and `leads` are None.

    Attributes
    ----------
    items : tuple of int or str
        The reason: one product, or a combination.
    {columns}
    beside : float
        For a product, what the rest sold for in the baskets that it leads together with others.
    signs : tuple of int or str
        Of a theme: up to 20 items by which it is known, most telling first. Other rows have none.
    """

    items: tuple[Item, ...]
    label: str
    trips: int
    customers: int | None
    sales: float
    share: float
    own: float
    count: int | None
    value: float | None
    leads: float | None
    margin: float | None = None
    bill_margin: float | None = None
    costed: float | None = None
    beside: float | None = field(default=None, repr=False)
    lift: float | None = None
    signs: tuple[Item, ...] = ()

    @property
    def at_stake(self) -> float | None:
        """The sales that involve it: its own, and the rest of its trips, alone or with others."""
        if self.value is None:
            return None
        return self.value + max(self.sales - self.own, 0) + (self.beside or 0)


@with_columns(MixTable.columns)
class TripsByGroup(Result[MixTable]):
    """What `Trips.by_group` counted, for each reason in each group.

    It prints as a grid of the indices. Its frames and files have these columns:

    {columns}
    """

    _table = MixTable


class Trips(RowSequence[TripTable, Trip]):
    """What `trips` found: a sequence of `Trip`, by falling sales.

    The rows add up to all baskets and all sales. It prints as a table of the first twenty. A slice,
    a mask or a list of positions gives `Trips` again.

    Attributes
    ----------
    labels : list of str
        Each basket's reason, in the order of `Transactions.basket_ids`. From
        `huopm.spark.trips`, it is a Spark DataFrame of the baskets' ids and ``label``.
    names : mapping
        The display name of each item that has one.
    """

    _table, _row = TripTable, Trip

    @property
    def labels(self) -> Any:
        """Each basket's reason, as the label of its row. A slice keeps those of all baskets."""
        if (reasons := self._record.basket_reasons) is not None:
            return self._record.labels_of(reasons)
        if (labels := vars(self).get("_far_labels")) is None:
            raise ValueError(
                "these baskets are in Spark, and only the result of huopm.spark.trips itself has"
                " their labels: a slice or a stored copy has none"
            )
        return labels

    def by_group(self, top_k: int | None = 20) -> TripsByGroup:
        """Show how the mix of reasons differs between stores, periods or other groups.

        The groups are those that `by` or `period` gave when the baskets were read. With none, all
        baskets are the one group "all".

        Parameters
        ----------
        top_k : int or None, default=20
            How many of the first rows to compare. None takes all.

        Returns
        -------
        TripsByGroup
            A row for each of those reasons and each group.
        """
        return holding(TripsByGroup, self._record.mix(integer_or_none("top_k", top_k)))


@with_shared_parameters
def trips(
    X: Any,
    patterns: Iterable[Pattern | Iterable[Item]] | None = None,
    *,
    themes: bool = True,
    exclude: Collection[Item] | None = None,
    exclude_charges: bool = True,
    within_groups: bool | None = None,
    profits: Any = None,
    n_jobs: int | None = -1,
    progress: bool | Literal["auto"] = "auto",
) -> Trips:
    """Say why people come: give every basket the one reason that made up most of its bill.

    A reason is a product or a combination, and leads a basket if it makes up over half of it. A
    basket that nothing leads may have a theme, such as baking. If it has none, it is "(a few
    things)" if three items make up over half of it, and else a "(big shop)".

    Parameters
    ----------
    {X}
    {patterns}
        These can be reasons, beside every single product. By default, ``summarize(X)``.
    themes : bool, default=True
        Whether to look for themes: kinds of mixed basket, each known by its `signs`. They are
        learnt on some baskets and tested on others, so a small shop may have none.
    exclude : collection of items, optional
        Items, by code or display name, that are no reason, and no part of the bill that a reason
        must lead. They still count as sales.
    {others}

    Returns
    -------
    Trips
        A row for each reason that some basket holds, even if it leads none.

    See Also
    --------
    summarize : The combinations that are not chance.

    Examples
    --------
    >>> import huopm
    >>> trips = huopm.trips(huopm.datasets.load_demo())
    >>> trips[1].label, trips[1].trips, trips.labels[0]
    ('beer + charcoal + sausages', 30, 'beer + charcoal + sausages')
    """
    query = offer_query(**parameters_among(locals()))
    finder, table = found_trips(sales := as_sales(X, profits), patterns, query, themes)
    found = holding(Trips, table)
    vars(found).update(_far_labels=sales.far_labels(finder.rows_of, table.labels_of))
    return found


def found_trips(
    sales: Sales, patterns: Any, query: Query, themes: bool
) -> tuple[TripFinder, TripTable]:
    if themes not in (True, False):
        raise wrong_parameter("themes", "True or False", themes, right_type=False)
    excluded, notes = excluded_codes(query, sales)
    if patterns is None:
        patterns = summarize(
            sales,
            exclude=[sales.whole.items[code] for code in excluded],
            exclude_charges=False,
            within_groups=query.within_groups,
            n_jobs=query.n_jobs,
            progress="auto" if query.progress is None else query.progress,
        )
    finder = TripFinder(sales.whole, as_pattern_table(patterns, sales.whole), excluded, themes)
    return finder, finder.find(sales, notes)
