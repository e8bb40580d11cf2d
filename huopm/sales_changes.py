"""What changed between two windows of days, and why."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from huopm._arguments import as_sales, offer_query
from huopm._base.docstrings import with_columns, with_shared_parameters
from huopm._base.holder import holding
from huopm._base.types import Item
from huopm._changes.find import find_changes
from huopm._changes.table import ChangeTable
from huopm._changes.windows import as_window, chosen_windows
from huopm._mining.query import parameters_among
from huopm._result import RowSequence
from huopm.patterns import Pattern
from huopm.shopping_trips import found_trips

__all__ = ["Change", "Changes", "changes"]


@with_columns(ChangeTable.columns)
@dataclass(frozen=True)
class Change:
    """One reason for coming, in both windows. With no items, its values are None.

    Attributes
    ----------
    items : tuple of int or str
        The reason: one product, or a combination.
    {columns}
    signs : tuple of int or str
        Of a theme, the items by which it is known.
    """

    items: tuple[Item, ...]
    label: str
    trips_before: int
    trips_after: int
    sales_before: float
    sales_after: float
    change: float
    by_trips: float
    by_bill: float
    value_before: float | None
    value_after: float | None
    differs: bool
    value_differs: bool
    signs: tuple[Item, ...]


class Changes(RowSequence[ChangeTable, Change]):
    """What `changes` found: a sequence of `Change`, by the falling size of the change.

    It prints the bridge, and the ten reasons and products that moved most. A slice, a mask or a
    list of positions gives `Changes` again, with the same windows and bridge.

    Attributes
    ----------
    before, after : tuple of datetime.date
        The first and the last day of each window.
    bridge : dict
        The change by customer. "gained" is from those who came only after, and "lost" from those
        who came only before. "trips" and "bills" split the change among those who came in both.
        "unnamed" is from the baskets of no known customer.
    names : mapping
        The display name of each item that has one.
    """

    _table, _row = ChangeTable, Change

    @property
    def before(self) -> tuple[date, date]:
        """The first and the last day of the earlier window."""
        return tuple(self._record.windows[0].tolist())

    @property
    def after(self) -> tuple[date, date]:
        """The first and the last day of the later window."""
        return tuple(self._record.windows[1].tolist())

    @property
    def bridge(self) -> dict[str, float]:
        """The same change, split by customer."""
        return self._record.bridge()


@with_shared_parameters
def changes(
    X: Any,
    before: Sequence[date | str] | None = None,
    after: Sequence[date | str] | None = None,
    *,
    patterns: Iterable[Pattern | Iterable[Item]] | None = None,
    themes: bool = True,
    exclude: Collection[Item] | None = None,
    exclude_charges: bool = True,
    within_groups: bool | None = None,
    profits: Any = None,
    n_jobs: int | None = -1,
    progress: bool | Literal["auto"] = "auto",
) -> Changes:
    """Say why sales moved between two windows of days: by customer, by reason and by product.

    Parameters
    ----------
    {X}
    before : pair of dates or str, optional
        The first and the last day of the earlier window, as dates or as ISO text. By default, the
        days of `after` 52 weeks earlier if the data reach that far, and else those just before it.
    after : pair of dates or str, optional
        Those of the later window. By default the last 13 weeks, and at most half of the data.
    {patterns}
        These can be reasons, as in `trips`.
    themes : bool, default=True
        Whether kinds of mixed basket get rows of their own, as in `trips`.
    {others}

    Returns
    -------
    Changes
        A row for each row of ``trips(X)``.

    Raises
    ------
    ValueError
        If the baskets have no dates, or a window has no basket, or the windows overlap.

    Examples
    --------
    >>> import huopm
    >>> changes = huopm.changes(huopm.datasets.load_demo(), after=("2025-06-01", "2025-06-30"))
    >>> changes.before
    (datetime.date(2025, 5, 2), datetime.date(2025, 5, 31))
    """
    given = as_window("before", before), as_window("after", after)
    query = offer_query(**parameters_among(locals()))
    sales = as_sales(X, profits)
    windows = chosen_windows(sales.whole.open_days, *given)
    return holding(
        Changes, find_changes(sales, *found_trips(sales, patterns, query, themes), *windows)
    )
