"""The estimator. It follows scikit-learn's protocol without depending on it."""

from __future__ import annotations

import inspect
import sys
import time
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

import numpy as np

from huopm._arguments import as_baskets, query_of
from huopm._mining.backends import choose_backend, out_of_time, pattern_table, solve
from huopm._mining.posing import pose
from huopm._mining.query import DEFAULT_MAX_PATTERNS
from huopm._model.baskets import Baskets
from huopm._model.errors import warn
from huopm._model.holder import holding, record_of
from huopm._model.patterns import PatternTable
from huopm._model.state import plain, stamped, unstamped
from huopm._model.types import Item
from huopm.patterns import Patterns
from huopm.transactions import Transactions

__all__ = ["HUOPMPlus", "Stats"]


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


class HUOPMPlus:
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
        Items, by code or display name, that every pattern must hold, or that none may.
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
    """

    patterns_: Patterns
    stats_: Stats
    _profits: dict[Item, float] | None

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

    def _fit(self, X: Any, profits: Any) -> Baskets:
        query = query_of(self)
        backend = choose_backend(query.backend)
        baskets, table = as_baskets(X, profits)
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
            warn(out_of_time(query, len(patterns)), RuntimeWarning)
        vars(self).update(patterns_=patterns, stats_=stats, _profits=table)
        return baskets

    def transform(self, X: Any, *, profits: Any = None) -> Any:
        """Return a sparse baskets × patterns matrix of each pattern's share of each basket.

        There is a row for every basket of `X`, also for one that mining would leave out. Unseen
        items count towards a basket's total. `profits` defaults to those given to `fit`.
        """
        self._require_fit()
        if profits is None and not isinstance(X, Transactions):
            profits = self._profits
        return self._shares(X, as_baskets(X, profits)[0])

    def fit_transform(self, X: Any, y: Any = None, *, profits: Any = None) -> Any:
        """Fit, then transform the same baskets, reading them once."""
        return self._shares(X, self._fit(X, profits))

    def _shares(self, X: Any, baskets: Baskets) -> Any:
        from huopm._analysis.features import share_matrix

        backend = choose_backend(query_of(self).backend)
        as_input = not isinstance(X, Transactions)
        return share_matrix(record_of(self.patterns_), baskets, backend, as_input=as_input)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray[Any, Any]:
        """Return a name for each column of `transform`, such as "bread + butter"."""
        from huopm._analysis.features import feature_names

        self._require_fit()
        return np.array(feature_names(record_of(self.patterns_)), dtype=object)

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
            # Whoever catches scikit-learn's NotFittedError, a ValueError, has imported it.
            error = getattr(sys.modules.get("sklearn.exceptions"), "NotFittedError", ValueError)
            raise error("this HUOPMPlus is not fitted yet: call fit first")

    def __sklearn_is_fitted__(self) -> bool:
        return "patterns_" in vars(self)

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags, TransformerTags

        return Tags(
            estimator_type=None,
            target_tags=TargetTags(required=False),
            transformer_tags=TransformerTags(),
            input_tags=InputTags(sparse=True, dict=True, allow_nan=True),
        )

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
            }
        return stamped(params=params, fitted=fitted, others=others)

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unstamped(state)
        vars(self).update(_DEFAULTS | fields["params"] | fields["others"])
        if fitted := fields["fitted"]:
            self.patterns_ = holding(Patterns, PatternTable(**unstamped(fitted["patterns"])))
            self.stats_ = Stats(**fitted["stats"])
            self._profits = fitted["profits"]


_DEFAULTS = {name: each.default for name, each in inspect.signature(HUOPMPlus).parameters.items()}
