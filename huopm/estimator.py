"""The estimator. It follows scikit-learn's protocol without depending on it."""

import inspect
import time
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from huopm._arguments import as_reading, query_of
from huopm._base.docstrings import with_shared_parameters
from huopm._base.errors import IncompleteWarning, warn
from huopm._base.holder import holding, record_of
from huopm._base.notes import Note
from huopm._base.pickling import plain, rebuilt, stamped, unstamped
from huopm._base.types import Item
from huopm._mining.backends import choose_backend, out_of_time, pattern_table, solve
from huopm._mining.problem import build_problem
from huopm._mining.query import DEFAULT_MAX_PATTERNS
from huopm._reading.plan import Layout, Reading, layout_of
from huopm._sklearn import Transformer
from huopm._stats.presence import feature_names, share_matrix
from huopm._table.patterns import PatternTable
from huopm.patterns import Patterns
from huopm.transactions import Transactions

__all__ = ["HUOPMPlus", "Stats"]

_OF_THE_LAYOUT = "n_features_in_", "feature_names_in_"


@dataclass(frozen=True)
class Stats:
    """What a fit did. The numbers of nodes and cuts vary with the back end and the threads.

    Attributes
    ----------
    backend : {"c", "python"}
        Which search ran.
    threads : int
        How many threads it used.
    baskets : int
        The number of baskets.
    min_count : int
        The number of baskets that `min_support` came to.
    top_k : int or None
        The limit that applied, which is 100 if neither `top_k` nor `min_occupancy` was given.
    frequent_items : int
        How many items reached the minimum count.
    nodes_visited : int
        How many frequent combinations had their occupancy worked out.
    cut_by_support, cut_by_bound, cut_by_closure : int
        How many branches were dropped as too rare, as too low in occupancy, and as not closed.
    seconds : float
        How long the search took, without the reading.
    complete : bool
        False if `time_limit` ended the search.
    """

    backend: str
    threads: int
    baskets: int
    min_count: int
    top_k: int | None
    frequent_items: int
    nodes_visited: int
    cut_by_support: int
    cut_by_bound: int
    cut_by_closure: int
    seconds: float
    complete: bool = True


@with_shared_parameters
class HUOPMPlus(Transformer):
    """Find every combination of items that is frequent, and makes up enough of its baskets' value.

    This is the exact HUOPM+ search, as a scikit-learn transformer. A pattern's *occupancy* is its
    items' mean share of the value of the baskets that hold them all.

    Parameters
    ----------
    min_support : float or int, default=0.01
        The least fraction of the baskets (a float), or the least number of them (an int), that must
        hold a pattern. So 1 is one basket, and 1.0 is all.
    min_occupancy : float, optional
        The least occupancy, from 0 to 1. With neither this nor `top_k`, the best 100 are returned.
    min_length : int, default=1
        The fewest items in a pattern.
    max_length : int, optional
        The most items in a pattern. By default there is no limit.
    top_k : int, optional
        Keep only the best k patterns, after every other option has applied.
    kind : {"all", "closed", "maximal"}, default="all"
        "closed" drops a pattern if the result has a superset with the same count. "maximal" drops
        it if the result has any superset.
    {include}
    {exclude}
    max_patterns : int or None, default=10_000_000
        A larger result is a `LimitError`. None lifts the limit.
    time_limit : float, optional
        The seconds after which the search ends with what it has proved so far. It then warns, and
        ``stats_.complete`` is False.
    {others}

    Attributes
    ----------
    patterns_ : Patterns
        The patterns, best first.
    stats_ : huopm.estimator.Stats
        What the search did.
    n_features_in_ : int
        After a fit on a frame or matrix, how many columns it had.
    feature_names_in_ : ndarray of str
        The names of those columns, if all are text.

    See Also
    --------
    summarize : A short list of the patterns that are not chance.

    Examples
    --------
    >>> from huopm import HUOPMPlus
    >>> baskets = [{"tea": 2, "jam": 1}, {"tea": 1, "jam": 1, "milk": 1}, {"milk": 4}]
    >>> model = HUOPMPlus(min_support=2, min_occupancy=0.6)
    >>> model.fit(baskets, profits={"tea": 3, "jam": 2, "milk": 5}).patterns_[1]
    Pattern(items=('jam', 'tea'), count=2, support=0.666..., occupancy=0.75)
    """

    def __init__(
        self,
        min_support: float = 0.01,
        min_occupancy: float | None = None,
        *,
        min_length: int = 1,
        max_length: int | None = None,
        top_k: int | None = None,
        kind: Literal["all", "closed", "maximal"] = "all",
        include: Collection[Item] | None = None,
        exclude: Collection[Item] | None = None,
        max_patterns: int | None = DEFAULT_MAX_PATTERNS,
        time_limit: float | None = None,
        n_jobs: int | None = -1,
        backend: Literal["auto", "c", "python"] = "auto",
        progress: bool | Literal["auto"] = "auto",
    ) -> None:
        self.min_support = min_support
        self.min_occupancy = min_occupancy
        self.min_length = min_length
        self.max_length = max_length
        self.top_k = top_k
        self.kind = kind
        self.include = include
        self.exclude = exclude
        self.max_patterns = max_patterns
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.backend = backend
        self.progress = progress

    @with_shared_parameters
    def fit(self, X: Any, y: Any = None, *, profits: Any = None) -> Self:
        """Search the baskets, and keep the result as `patterns_`.

        A fit that fails or is interrupted leaves the estimator as it was.

        Parameters
        ----------
        {X}
        {y}
        {profits}

        {returns_self}
        """
        self._fit(X, profits)
        return self

    def _fit(self, X: Any, profits: Any) -> Reading:
        query = query_of(self)
        backend = choose_backend(query.backend)
        baskets, plans, table, *_ = given = as_reading(X, profits)
        started = time.perf_counter()
        problem = build_problem(baskets, query)
        found, counters = solve(problem, query, backend)
        rows = pattern_table(found, baskets, query.kind)
        if self.top_k is None and len(rows) == query.top_k:
            text = f"The search stopped at its default of the best {len(rows)}. For others, set"
            remedy = dict.fromkeys(("top_k", "min_occupancy"))
            rows = replace(rows, remarks=(Note(text, remedy=remedy),))
        patterns = holding(Patterns, rows)
        stats = Stats(
            backend=backend,
            threads=query.n_jobs if backend == "c" else 1,
            baskets=len(baskets),
            min_count=query.min_count(len(baskets)),
            top_k=query.top_k,
            frequent_items=len(problem.ranked_codes),
            seconds=time.perf_counter() - started,
            **counters,
        )
        if not stats.complete:
            warn(out_of_time(query, len(patterns)), IncompleteWarning)
        self.patterns_, self.stats_, self._profits = patterns, stats, table
        self._remember(layout_of(plans[0]))
        return given

    def _remember(self, layout: Layout) -> None:
        self._layout = layout
        for name in _OF_THE_LAYOUT:
            vars(self).pop(name, None)
        if layout.form:
            self.n_features_in_ = layout.width
        if layout.feature_names:
            self.feature_names_in_ = np.array(layout.feature_names, object)

    @with_shared_parameters
    def transform(self, X: Any, *, profits: Any = None) -> Any:
        """Turn baskets into features: each pattern's share of each basket.

        Every basket of `X` gets a row, even one that a search would leave out. Items that `fit`
        never saw count towards a basket's total. A frame is read in the same way as that of `fit`
        was.

        Parameters
        ----------
        {X}
        {profits}
            By default, those that were given to `fit`.

        {returns_shares}

        Examples
        --------
        >>> from huopm import HUOPMPlus
        >>> model = HUOPMPlus(min_support=2, min_length=2).fit([["tea", "jam"]] * 2)
        >>> model.transform([{"tea": 1, "jam": 1, "milk": 2}, {"jam": 2}]).toarray().tolist()
        [[0.5], [0.0]]
        """
        self._require_fit()
        if profits is None and not isinstance(X, Transactions):
            profits = self._profits
        sought = record_of(self.patterns_).compact().items
        return self._shares(X, as_reading(X, profits, layout=self._layout, sought=sought))

    @with_shared_parameters
    def fit_transform(self, X: Any, y: Any = None, *, profits: Any = None) -> Any:
        """Fit, and then transform the same baskets, reading them only once.

        Parameters
        ----------
        {X}
        {y}
        {profits}

        {returns_shares}
        """
        return self._shares(X, self._fit(X, profits))

    def _shares(self, X: Any, given: Reading) -> Any:
        backend = choose_backend(query_of(self).backend)
        every_row = not isinstance(X, Transactions)
        matrix = share_matrix(record_of(self.patterns_), given.baskets, backend, as_input=every_row)
        return self._as_output(matrix, lambda: _row_labels(X, given))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray[Any, Any]:
        """Return a name for each column of `transform`.

        Parameters
        ----------
        input_features : iterable of str, optional
            Names for the columns that `fit` saw. They name the items if those columns had none.

        Returns
        -------
        ndarray of str
            Each pattern's items, joined as in "bread + butter".
        """
        self._require_fit()
        patterns = record_of(self.patterns_)
        if input_features is not None:
            names = _names_of_items(self._layout, self._checked_features(input_features))
            patterns = replace(patterns, items=tuple(names.get(i, i) for i in patterns.items))
        return np.array(feature_names(patterns), dtype=object)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters.

        Parameters
        ----------
        deep : bool, default=True
            Ignored, as no parameter is an estimator.

        Returns
        -------
        dict
            The value of each parameter, by its name.
        """
        return {name: getattr(self, name) for name in _DEFAULTS}

    @with_shared_parameters
    def set_params(self, **params: Any) -> Self:
        """Change some parameters. They are checked at the next fit.

        Parameters
        ----------
        **params : dict
            The new values, by the names of the parameters.

        {returns_self}
        """
        if unknown := sorted(params.keys() - _DEFAULTS.keys()):
            raise ValueError(
                f"HUOPMPlus has no parameter {unknown[0]!r}; it has {', '.join(_DEFAULTS)}"
            )
        vars(self).update(params)
        return self

    def __repr__(self) -> str:
        changed = (
            f"{name}={value!r}"
            for name, value in self.get_params().items()
            if repr(value) != repr(_DEFAULTS.get(name))
        )
        return f"{type(self).__name__}({', '.join(changed)})"

    def __getstate__(self) -> dict[str, Any]:
        others = dict(vars(self))  # what is left at the end belongs to a subclass or the user
        params = {name: plain(others.pop(name)) for name in _DEFAULTS}
        fitted = None
        if self.__sklearn_is_fitted__():
            fitted = {
                "patterns": others.pop("patterns_").__getstate__(),
                "stats": asdict(others.pop("stats_")),
                "profits": others.pop("_profits"),
                "layout": dict(vars(others.pop("_layout"))),
            }
            others = {name: value for name, value in others.items() if name not in _OF_THE_LAYOUT}
        return stamped(params=params, fitted=fitted) | {"others": others}

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = unstamped(state | {"others": None})
        vars(self).update(_DEFAULTS | stored["params"] | state["others"])
        if fitted := stored["fitted"]:
            self.patterns_ = holding(Patterns, rebuilt(PatternTable, unstamped(fitted["patterns"])))
            self.stats_ = Stats(**fitted["stats"])
            self._profits = fitted["profits"]
            self._remember(Layout(**fitted["layout"]))


def _names_of_items(layout: Layout, features: list[str]) -> dict[Item | None, str]:
    """The caller's names for the items, where those were columns with no names of their own."""
    if layout.feature_names:
        return {}
    if layout.form == "array":
        return dict(enumerate(features))
    named = zip(layout.columns, features, strict=False)  # the levels of an index come last
    items = layout.item_columns
    return {items[column]: name for column, name in named if column in items}


def _row_labels(X: Any, given: Reading) -> Any:
    """pandas' own index where a row is a basket, or else the baskets' ids, if they have any."""
    if isinstance(X, Transactions):
        return given.baskets.ids()
    is_row_a_basket = given.plans[0].form != "lines" and hasattr(X, "iloc")
    is_whole = is_row_a_basket and len(X) == given.baskets.n_input_baskets
    return X.index if is_whole else given.baskets.input_ids


_DEFAULTS = {name: each.default for name, each in inspect.signature(HUOPMPlus).parameters.items()}
