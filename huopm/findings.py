"""A short summary of what is not chance."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self, overload

import numpy as np

from huopm._arguments import as_baskets
from huopm._model.findings import FindingTable, LeadTable
from huopm._model.holder import holding
from huopm._model.lookup import codes_called_any
from huopm._model.patterns import PatternTable
from huopm._model.state import fields_of, stamped, unstamped
from huopm._model.types import Item
from huopm.patterns import Pattern, Patterns

__all__ = ["Finding", "Findings", "summarize"]


@dataclass(frozen=True)
class Finding(Pattern):
    """A pattern that is not chance, and repeats no better finding."""

    low: float  # with high, the 95% interval of the occupancy
    high: float
    lift: float  # the count ÷ what chance explains
    value: float  # of these items, in the baskets that hold them all
    variants: Patterns = field(repr=False, hash=False)  # later patterns that are mostly this one
    customers: int | None = None  # how many different ones; None if the data names none


class Findings(Patterns):
    """What `summarize` found, best first. A slice, mask or list of positions gives `Findings`.

    Frames and files have the further columns low, high, lift, value and variants (their number).
    """

    _record: FindingTable

    def __init__(self) -> None:
        raise TypeError("Findings come from huopm.summarize")

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, key: int) -> Finding: ...
        @overload
        def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Self: ...
        def __getitem__(self, key: Any) -> Finding | Self: ...
        def __iter__(self) -> Iterator[Finding]: ...

    def _between(self, start: int, stop: int) -> Iterator[Finding]:
        table = self._record
        for row, pattern in enumerate(super()._between(start, stop), start):
            yield Finding(
                **vars(pattern),
                low=float(table.lows[row]),
                high=float(table.highs[row]),
                lift=float(table.lifts[row]),
                value=float(table.values[row]),
                variants=holding(Patterns, table.variants_of(row)),
                customers=None if table.customers is None else int(table.customers[row]),
            )

    def __repr__(self) -> str:
        from huopm._writing.findings import preview

        return preview(self._record, self._remarks())

    def _repr_html_(self) -> str:
        from huopm._writing.findings import html_preview

        return html_preview(self._record, self._remarks())

    def _remarks(self) -> list[str]:
        from huopm._analysis.charges import charges_hint

        return list(
            filter(None, (*self._record.remarks, charges_hint(self._record, in_python=True)))
        )

    def __getstate__(self) -> dict[str, Any]:
        table = self._record.compact()
        leads = None if table.leads is None else fields_of(table.leads)
        return stamped(**fields_of(table) | {"variants": fields_of(table.variants), "leads": leads})

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unstamped(state)
        fields["variants"] = PatternTable(**fields["variants"])
        fields["leads"] = LeadTable(**fields["leads"]) if fields.get("leads") else None
        self._record = FindingTable(**fields)


def summarize(
    X: Any,
    *,
    min_support: float | None = None,
    max_length: int | None = 4,
    top_k: int | None = 20,
    include: Collection[Item] | None = None,
    exclude: Collection[Item] | None = None,
    profits: Any = None,
    n_jobs: int | None = -1,
    backend: Literal["auto", "c", "python"] = "auto",
    progress: bool | Literal["auto"] = "auto",
) -> Findings:
    """Return the best combinations that are not chance, and do not repeat one another.

    Parameters
    ----------
    X, profits
        Whatever `HUOPMPlus.fit` takes.
    min_support
        A float in (0, 1] is a fraction of the baskets, an integer a number of them. By default
        it is a third of the square root of their number, and at least 5.
    max_length
        The most items in a finding. The fewest is 2.
    top_k
        Stop at this many findings. None goes through all 100,000 candidates.
    include, exclude, n_jobs, backend, progress
        As in `HUOPMPlus`.
    """
    from huopm._analysis.summary import find
    from huopm._mining import candidates
    from huopm._mining.backends import choose_backend

    query = candidates.summary_query(
        min_support=min_support,
        max_length=max_length,
        top_k=top_k,
        include=include,
        exclude=exclude,
        n_jobs=n_jobs,
        backend=backend,
        progress=progress,
    )
    engine = choose_backend(query.backend)
    baskets = as_baskets(X, profits)
    if min_support is None:
        query = replace(query, min_support=candidates.default_min_count(len(baskets)))
    table = find(
        baskets,
        candidates.mine_candidates(baskets, query, engine),
        n_frequent=candidates.count_frequent(baskets, query),
        excluded=codes_called_any(query.exclude, baskets.items, baskets.names),
        min_count=query.min_count(len(baskets)),
        max_length=query.max_length,
        top_k=query.top_k,
        backend=engine,
        progress=query.progress,
    )
    call = {
        "min_support": None if min_support is None else query.plain_support,
        "max_length": query.max_length,
        "top_k": query.top_k,
        "include": list(query.include),
        "exclude": list(query.exclude),
    }
    return holding(Findings, replace(table, call=call))
