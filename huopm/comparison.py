"""Where and when patterns hold."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from huopm._arguments import as_baskets, as_pattern_table
from huopm._model.comparison import ComparisonTable
from huopm._model.docstrings import with_shared_parameters
from huopm._model.holder import holding
from huopm._model.patterns import PatternTable
from huopm._model.pickling import fields_of, stamped, unstamped
from huopm._model.types import Item
from huopm._result import Writable
from huopm.findings import summarize
from huopm.patterns import Pattern
from huopm.transactions import Transactions

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

__all__ = ["Comparison", "compare"]


class Comparison(Writable[ComparisonTable]):
    """What `compare` counted, for each pattern in each group.

    It prints as a grid of the indices. Its frames and files have these columns:

    ``items``, ``group``
        The pattern, and the group's label.
    ``baskets``
        All baskets of the group.
    ``count``, ``support``, ``occupancy``, ``value``
        The pattern's figures within the group. At a count of 0 the occupancy is missing.
    ``index``
        The count ÷ what baskets of the group's sizes have overall. 2 is twice as often.
    ``differs``
        Whether that is more of a difference than chance explains.
    """

    def __init__(self) -> None:
        raise TypeError("a Comparison comes from huopm.compare")

    @with_shared_parameters
    def to_pandas(self, names: bool = False) -> pd.DataFrame:
        """Return a pandas frame with a row for each pattern and group.

        Parameters
        ----------
        {names}

        Returns
        -------
        pandas.DataFrame
            It has the columns ``items`` and ``group``, and the figures that `Comparison` lists.
        """
        from huopm._writing.frames import pandas_frame

        return pandas_frame(self._record.rows(), names)

    @with_shared_parameters
    def to_polars(self, names: bool = False) -> pl.DataFrame:
        """Return a Polars frame with a row for each pattern and group.

        Parameters
        ----------
        {names}

        Returns
        -------
        polars.DataFrame
            It has the columns ``items`` and ``group``, and the figures that `Comparison` lists.
        """
        from huopm._writing.frames import polars_frame

        return polars_frame(self._record.rows(), names)

    def __len__(self) -> int:
        return len(self._record)

    def __repr__(self) -> str:
        from huopm._writing.comparison import preview

        return preview(self._record)

    def _repr_html_(self) -> str:
        from huopm._writing.comparison import html_preview

        return html_preview(self._record)

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**fields_of(self._record) | {"patterns": fields_of(self._record.patterns)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unstamped(state)
        fields["patterns"] = PatternTable(**fields["patterns"])
        self._record = ComparisonTable(**fields)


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
    from huopm._analysis.comparing import checked_groups, compared
    from huopm._mining.backends import choose_backend

    baskets = as_baskets(X)
    given = baskets.groups
    if groups is not None:
        from huopm._reading.baskets.given_groups import given_groups

        given = given_groups(groups, baskets, as_input=not isinstance(X, Transactions))
    checked = checked_groups(given, len(baskets))
    if patterns is None:
        patterns = summarize(holding(Transactions, baskets))
    table = as_pattern_table(patterns, baskets)
    return holding(Comparison, compared(table, baskets, checked, choose_backend("auto")))
