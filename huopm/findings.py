"""A short summary of what is not chance."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self, overload

import numpy as np

from huopm._arguments import as_baskets
from huopm._model.docstrings import with_shared_parameters
from huopm._model.findings import FindingTable, LeadTable
from huopm._model.holder import holding
from huopm._model.lookup import codes_called_any
from huopm._model.patterns import PatternTable
from huopm._model.pickling import fields_of, stamped, unstamped
from huopm._model.types import Item
from huopm.patterns import Pattern, Patterns

__all__ = ["Finding", "Findings", "summarize"]


@dataclass(frozen=True)
class Finding(Pattern):
    """A combination that is not chance, not a habit, and no repeat of a better one.

    Attributes
    ----------
    items : tuple of int or str
        The items.
    count : int
        The number of baskets that hold them all.
    support : float
        That number as a fraction of all baskets.
    occupancy : float
        The items' mean share of the value of those baskets, from 0 to 1.
    low, high : float
        The 95% interval of the occupancy.
    lift : float
        How many times as often as chance explains they come together.
    value : float
        What the items sold for in those baskets.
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


@with_shared_parameters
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
    {include}
    {exclude}
    {profits}
    {n_jobs}
    {backend}
    {progress}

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
    from huopm._analysis.summary import find
    from huopm._mining import candidates
    from huopm._mining.backends import choose_backend
    from huopm._mining.build_problem import rank_items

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
    min_count = query.min_count(len(baskets))
    excluded = codes_called_any(query.exclude, baskets.items, baskets.names)
    table = find(
        baskets,
        candidates.mine_candidates(baskets, query, engine),
        n_frequent=len(rank_items(baskets.item_counts, min_count, [], excluded)),
        excluded=excluded,
        min_count=min_count,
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
