"""The estimator. It follows scikit-learn's protocol without depending on it."""

from __future__ import annotations

import inspect
import time
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from huopm._arguments import as_reading, query_of
from huopm._mining.backends import choose_backend, out_of_time, pattern_table, solve
from huopm._mining.posing import pose
from huopm._mining.query import DEFAULT_MAX_PATTERNS
from huopm._model.errors import IncompleteWarning, warn
from huopm._model.holder import holding, record_of
from huopm._model.patterns import PatternTable
from huopm._model.state import fields_of, plain, stamped, unstamped
from huopm._model.types import Item
from huopm._reading.plan import Plan, Reading, plan_of_layout
from huopm._sklearn import Transformer, as_frame, as_sparse, not_fitted
from huopm.patterns import Patterns
from huopm.transactions import Transactions

__all__ = ["HUOPMPlus", "Stats"]

_OF_THE_PLAN = "_plan", "n_features_in_", "feature_names_in_"


@dataclass(frozen=True)
class Stats:
    """What a fit did. The node counts vary with the back end and the threads; the result never."""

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
    complete: bool = True  # False if time_limit ended the search


class HUOPMPlus(Transformer):
    """Finds the item combinations that make up most of the value of the baskets that hold them.

    Parameters
    ----------
    min_support
        A float in (0, 1] is a fraction of the baskets, an integer a number of them.
    min_occupancy
        The least mean share of those baskets' value, in [0, 1]. With neither this nor `top_k`,
        the best 100 patterns are returned.
    min_length, max_length
        The fewest and most items in a pattern. None is no limit.
    top_k
        Keep only the best k patterns.
    kind
        "closed" drops a pattern if the result has a superset of equal count, "maximal" if it has
        any superset.
    include, exclude
        Items, by code or display name, that every pattern must hold, or that none may. To
        exclude an item that the data lacks is only a warning.
    max_patterns
        A larger result is a `LimitError`. None lifts the limit.
    time_limit
        Seconds after which the search ends with what it has proved. It then warns, and
        `stats_.complete` is False.
    n_jobs
        Threads. -1 is every core that the process may use.
    backend
        "c" is the compiled core and "python" its slow twin. "auto" warns if it needs the twin.
    progress
        Whether a long run shows a bar. "auto" does in a terminal or a notebook.

    Attributes
    ----------
    patterns_
        The patterns, best first.
    stats_
        What the search did.
    n_features_in_, feature_names_in_
        After a fit on a frame or matrix: how many columns it had, and their names if all are text.
    """

    patterns_: Patterns
    stats_: Stats
    n_features_in_: int
    feature_names_in_: np.ndarray[Any, Any]
    _profits: dict[Item, float] | None
    _plan: Plan | None = None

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

    def fit(self, X: Any, y: Any = None, *, profits: Any = None) -> Self:
        """Mine `Transactions`, dicts of quantities, item lists, a data frame or a matrix.

        `profits` gives each item's unit profit; without it, a quantity is the utility. `y` is
        ignored. A fit that fails or is interrupted leaves the estimator as it was.
        """
        self._fit(X, profits)
        return self

    def _fit(self, X: Any, profits: Any) -> Reading:
        query = query_of(self)
        backend = choose_backend(query.backend)
        baskets, plans, table = given = as_reading(X, profits)
        started = time.perf_counter()
        problem = pose(baskets, query)
        found, counters = solve(problem, query, backend)
        patterns = holding(Patterns, pattern_table(found, baskets, query.kind))
        stats = Stats(
            backend=backend,
            threads=query.threads if backend == "c" else 1,
            baskets=len(baskets),
            min_count=query.min_count(len(baskets)),
            top_k=query.top_k,
            frequent_items=len(problem.ranked_codes),
            seconds=time.perf_counter() - started,
            **counters,
        )
        if not stats.complete:
            warn(out_of_time(query, len(patterns)), IncompleteWarning)
        vars(self).update(patterns_=patterns, stats_=stats, _profits=table)
        self._remember(plans[0])
        return given

    def _remember(self, plan: Plan | None) -> None:
        for name in _OF_THE_PLAN:
            vars(self).pop(name, None)
        if plan and plan.form:
            self._plan, self.n_features_in_ = plan, plan.width
            if plan.feature_names:
                self.feature_names_in_ = np.array(plan.feature_names, object)

    def transform(self, X: Any, *, profits: Any = None) -> Any:
        """Return a sparse baskets × patterns matrix of each pattern's share of each basket.

        There is a row for every basket of `X`, also for one that mining would leave out. Unseen
        items count towards a basket's total. `profits` defaults to those given to `fit`, and a
        frame or matrix is read as that of `fit` was.
        """
        self._require_fit()
        if profits is None and not isinstance(X, Transactions):
            profits = self._profits
        sought = record_of(self.patterns_).compact().items
        return self._shares(X, as_reading(X, profits, self._plan, sought))

    def fit_transform(self, X: Any, y: Any = None, *, profits: Any = None) -> Any:
        """Fit, then transform the same baskets, reading them once."""
        return self._shares(X, self._fit(X, profits))

    def _shares(self, X: Any, given: Reading) -> Any:
        from huopm._analysis.features import share_matrix

        backend = choose_backend(query_of(self).backend)
        every_row = not isinstance(X, Transactions)
        matrix = share_matrix(record_of(self.patterns_), given.baskets, backend, as_input=every_row)
        if (library := self._wanted_output()) == "default":
            return as_sparse(matrix)
        index = _row_labels(X, given) if every_row else given.baskets.ids()
        return as_frame(library, matrix, self.get_feature_names_out().tolist(), index)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray[Any, Any]:
        """Return a name for each column of `transform`, such as "bread + butter"."""
        from huopm._analysis.features import feature_names

        self._require_fit()
        patterns = record_of(self.patterns_)
        if input_features is not None:
            names = _names_of_items(self._plan, self._checked_features(input_features))
            patterns = replace(patterns, items=tuple(names.get(i, i) for i in patterns.items))
        return np.array(feature_names(patterns), dtype=object)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _DEFAULTS}

    def set_params(self, **params: Any) -> Self:
        if unknown := sorted(params.keys() - _DEFAULTS.keys()):
            raise ValueError(
                f"HUOPMPlus has no parameter {unknown[0]!r}; it has {', '.join(_DEFAULTS)}"
            )
        vars(self).update(params)
        return self

    def _require_fit(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise not_fitted("HUOPMPlus")

    def __sklearn_is_fitted__(self) -> bool:
        return "patterns_" in vars(self)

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
                "plan": self._plan and fields_of(self._plan),
            }
            others = {name: value for name, value in others.items() if name not in _OF_THE_PLAN}
        return stamped(params=params, fitted=fitted) | {"others": others}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unstamped(state | {"others": None})
        vars(self).update(_DEFAULTS | fields["params"] | state["others"])
        if fitted := fields["fitted"]:
            self.patterns_ = holding(Patterns, PatternTable(**unstamped(fitted["patterns"])))
            self.stats_ = Stats(**fitted["stats"])
            self._profits = fitted["profits"]
            plan, layout = fitted.get("plan"), fitted.get("layout")
            self._remember(Plan(**plan) if plan else layout and plan_of_layout(layout))


def _names_of_items(plan: Plan | None, features: list[str]) -> dict[Item | None, str]:
    """The caller's names for the items, where those were columns with no names of their own."""
    if plan is None or plan.feature_names:
        return {}
    if plan.form == "array":
        return dict(enumerate(features))
    named = zip(plan.columns, features, strict=False)  # the levels of an index come last
    return {
        plan.item_columns[column]: name for column, name in named if column in plan.item_columns
    }


def _row_labels(X: Any, given: Reading) -> Any:
    """pandas' own index where a row is a basket, or else the baskets' ids, if they have any."""
    is_row_a_basket = given.plans[0].form != "lines" and hasattr(X, "iloc")
    is_whole = is_row_a_basket and len(X) == given.baskets.n_input_baskets
    return X.index if is_whole else given.baskets.input_ids


_DEFAULTS = {name: each.default for name, each in inspect.signature(HUOPMPlus).parameters.items()}
