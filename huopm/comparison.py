"""Where and when patterns hold."""

from collections.abc import Iterable
from typing import Any

from huopm._arguments import as_pattern_table, as_sales
from huopm._base.baskets import Baskets
from huopm._base.docstrings import with_columns, with_shared_parameters
from huopm._base.holder import holding
from huopm._base.types import Item
from huopm._comparison import ComparisonTable, checked_groups, compared
from huopm._result import Result
from huopm.findings import summarize
from huopm.patterns import Pattern
from huopm.transactions import Transactions

__all__ = ["Comparison", "compare"]


@with_columns(ComparisonTable.columns)
class Comparison(Result[ComparisonTable]):
    """What `compare` counted, for each pattern in each group.

    It prints as a grid of the indices. Its frames and files have these columns:

    items : tuple of int or str
        The pattern.
    {columns}
    """

    _table = ComparisonTable


@with_shared_parameters
def compare(
    X: Any,
    patterns: Iterable[Pattern | Iterable[Item]] | None = None,
    *,
    groups: Iterable[Any] | None = None,
) -> Comparison:
    """Find in which stores, periods or other groups some patterns are more or less common.

    Each pattern is counted afresh in each group. A difference is marked only if it is beyond
    chance, allowing for the sizes of the group's baskets and for its regular customers.

    Parameters
    ----------
    {X}
    {patterns}
        By default, ``summarize(X)``.
    groups : iterable, mapping or Series, optional
        A label for each basket, in their order or by their ids. By default, the groups that `by` or
        `period` gave when `X` was read. Failing that, all baskets are the one group "all".

    Returns
    -------
    Comparison
        A row for each pattern and group.

    Examples
    --------
    >>> import huopm
    >>> sales = huopm.datasets.load_demo()
    >>> halves = ["early"] * 200 + ["late"] * 200
    >>> huopm.compare(sales, [["beer", "charcoal"]], groups=halves).to_polars()["count"].to_list()
    [11, 19]
    """
    sales = as_sales(X)
    baskets = sales.whole
    given = baskets.groups
    if groups is not None:
        from huopm._reading.baskets.grouping import given_groups

        assert isinstance(baskets, Baskets)
        given = given_groups(groups, baskets, as_input=not isinstance(X, Transactions))
    checked = checked_groups(given, baskets)
    if patterns is None:
        patterns = summarize(sales)
    return holding(Comparison, compared(as_pattern_table(patterns, baskets), sales, checked))
