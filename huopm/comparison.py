"""Where and when patterns hold."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from huopm._arguments import as_baskets, as_pattern_table
from huopm._model.comparison import ComparisonTable
from huopm._model.holder import ResultHolder, holding
from huopm._model.patterns import PatternTable
from huopm._model.state import fields_of, stamped, unstamped
from huopm._model.types import Item
from huopm.findings import summarize
from huopm.patterns import Pattern
from huopm.transactions import Transactions

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

__all__ = ["Comparison", "compare"]


class Comparison(ResultHolder[ComparisonTable]):
    """What `compare` counted. Frames and files have a row for each pattern and group."""

    def __init__(self) -> None:
        raise TypeError("a Comparison comes from huopm.compare")

    def to_pandas(self, names: bool = False) -> pd.DataFrame:
        """Columns items, group, baskets, count, support, occupancy, value, index and differs."""
        from huopm._writing.frames import pandas_frame

        return pandas_frame(self._record.rows(), names)

    def to_polars(self, names: bool = False) -> pl.DataFrame:
        """As `to_pandas`, with items as lists."""
        from huopm._writing.frames import polars_frame

        return polars_frame(self._record.rows(), names)

    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Save as `Patterns.write` does, in any of its formats but "spmf"."""
        from huopm._writing.formats import write

        write(self._record, os.fspath(path), format)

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


def compare(
    X: Any,
    patterns: Iterable[Pattern | Iterable[Item]] | None = None,
    *,
    groups: Iterable[Any] | None = None,
) -> Comparison:
    """Count patterns afresh in each group of baskets, and mark what differs beyond chance.

    Parameters
    ----------
    X
        Whatever `HUOPMPlus.fit` takes.
    patterns
        Findings, `Patterns`, or collections of items by code or display name. They may come
        from other data: an item that `X` lacks gives a count of 0. By default, `summarize(X)`.
    groups
        A label for each basket: in their order, or as a mapping or Series by their ids. By
        default `X.groups`, or else one group, "all".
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
