"""What a public function is given, as the records that the steps take."""

from typing import Any

from huopm._mining.query import PARAMETERS, Query, checked_query
from huopm._model.baskets import Baskets
from huopm._model.holder import record_of
from huopm._model.layout import Fitted, Input
from huopm.transactions import Transactions


def as_input(X: Any, profits: Any, fitted: Fitted | None = None) -> Input:
    """Read whatever `fit` takes."""
    if not isinstance(X, Transactions):
        from huopm._reading.memory import from_anything

        return from_anything(X, profits, fitted)
    if profits is not None:
        raise ValueError(
            "Transactions already hold their utilities: give profits= to huopm.read,"
            " from_frame or from_matrix instead"
        )
    return Input(record_of(X))


def as_baskets(X: Any, profits: Any = None) -> Baskets:
    return as_input(X, profits).baskets


def query_of(model: object) -> Query:
    """Check an estimator's parameters. A subclass may have more."""
    return checked_query(**{name: getattr(model, name) for name in PARAMETERS})
