"""What a public function is given, as the records that the steps take."""

from collections.abc import Sequence
from typing import Any

from huopm._mining.query import PARAMETERS, Query, checked_query
from huopm._model.baskets import Baskets
from huopm._model.holder import record_of
from huopm._model.types import Item
from huopm._reading.plan import Plan, Reading
from huopm.transactions import Transactions


def as_reading(
    X: Any,
    profits: Any,
    fitted: Plan | None = None,
    sought: Sequence[Item] = (),
    *,
    with_customers: bool = False,
) -> Reading:
    """Read whatever `fit` takes. After a fit, `sought` are the items in its patterns."""
    if not isinstance(X, Transactions):
        from huopm._reading.read import read_anything

        return read_anything(X, profits, fitted, sought, with_customers).announced()
    if profits is not None:
        raise ValueError(
            "Transactions already hold their utilities: give profits= to huopm.read,"
            " from_frame or from_matrix instead"
        )
    return Reading(record_of(X), [Plan()])


def as_baskets(X: Any, profits: Any = None) -> Baskets:
    return as_reading(X, profits, with_customers=True).baskets


def query_of(model: object) -> Query:
    """Check an estimator's parameters. A subclass may have more."""
    return checked_query(**{name: getattr(model, name) for name in PARAMETERS})
