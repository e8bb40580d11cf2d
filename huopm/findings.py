"""A short summary of what is not chance."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self, overload

import numpy as np

from huopm._arguments import as_sales, excluded_codes
from huopm._base.docstrings import with_columns, with_shared_parameters
from huopm._base.holder import holding
from huopm._base.types import Item
from huopm._mining.query import parameters_among
from huopm._summary.find import default_min_count, find, summary_query
from huopm._summary.table import FindingTable
from huopm.patterns import Pattern, Patterns

__all__ = ["Finding", "Findings", "summarize"]


@with_columns(FindingTable.columns)
@dataclass(frozen=True)
class Finding(Pattern):
    """A combination that is not chance, not a habit, and no repeat of a better one.

    Attributes
    ----------
    items : tuple of int or str
        The items.
    {columns}
    variants : Patterns
        The later patterns that are mostly this one.
    customers : int or None
        How many different customers those baskets name. None if the data names none.
    """

    low: float
    high: float
    lift: float
    value: float
    variants: Patterns = field(repr=False, hash=False)
    customers: int | None = None
    margin: float | None = None
    bill_margin: float | None = None
    costed: float | None = None


class Findings(Patterns):
    """What `summarize` found: a sequence of `Finding`, best first.

    It prints as a table, with any remarks of the summary. A slice, a mask or a list of positions
    gives `Findings` again. Frames and files have a column for each figure of `Finding`, in which
    ``variants`` is their number.

    Attributes
    ----------
    names : mapping
        The display name of each item that has one.

    Examples
    --------
    >>> import huopm
    >>> findings = huopm.summarize(huopm.datasets.load_demo())
    >>> findings[:2].to_polars()["count"].to_list()
    [30, 15]
    """

    _record: FindingTable
    _table, _row = FindingTable, Finding

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, key: int) -> Finding: ...
        @overload
        def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Self: ...
        def __getitem__(self, key: Any) -> Finding | Self: ...
        def __iter__(self) -> Iterator[Finding]: ...

    def _cells(self, name: str, start: int, stop: int) -> list[Any]:
        if name != "variants":
            return super()._cells(name, start, stop)
        return [holding(Patterns, self._record.variants_of(row)) for row in range(start, stop)]


@with_shared_parameters
def summarize(
    X: Any,
    *,
    min_support: float | None = None,
    max_length: int | None = 4,
    top_k: int | None = 20,
    include: Collection[Item] | None = None,
    exclude: Collection[Item] | None = None,
    exclude_charges: bool = True,
    within_groups: bool | None = None,
    profits: Any = None,
    n_jobs: int | None = -1,
    backend: Literal["auto", "c", "python"] = "auto",
    progress: bool | Literal["auto"] = "auto",
) -> Findings:
    """Find why people come: a short list of the combinations that carry their baskets.

    Each finding is bought together more often than chance explains among baskets of the same size,
    and repeats no better finding. If the data names customers, the habits of a few regulars are
    dropped.

    Parameters
    ----------
    {X}
    min_support : float or int, optional
        The least number of baskets (an int), or the least fraction of them (a float). By default it
        is a third of the square root of their number, and at least 5.
    max_length : int or None, default=4
        The most items in a finding. The fewest is always 2.
    top_k : int or None, default=20
        Stop at this many findings. None looks at all of the 100,000 best patterns.
    {others}

    Returns
    -------
    Findings
        By falling occupancy, which is the items' mean share of their baskets' value. If there is
        no finding, printing the result says why, and shows what came closest.

    See Also
    --------
    HUOPMPlus : Every pattern that meets some thresholds, with no test against chance.
    suggest : What to offer with each product.
    compare : In which stores or periods the findings differ.

    Examples
    --------
    >>> import huopm
    >>> best = huopm.summarize(huopm.datasets.load_demo())[0]
    >>> best.items, best.count, round(best.occupancy, 2)
    (('beer', 'charcoal', 'sausages'), 30, 0.92)
    """
    query = summary_query(**parameters_among(locals()))
    sales = as_sales(X, profits, query.backend)
    if min_support is None:
        query = replace(query, min_support=default_min_count(len(sales.whole)))
    call = {
        "min_support": None if min_support is None else query.plain_support,
        "max_length": query.max_length,
        "top_k": query.top_k,
        "include": list(query.include),
        "exclude": list(query.exclude),
        "exclude_charges": query.exclude_charges,
        "within_groups": query.within_groups,
    }
    return holding(Findings, replace(find(sales, query, *excluded_codes(query, sales)), call=call))
