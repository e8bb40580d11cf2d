"""Whatever `fit` and `transform` are given, as `Transactions`."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from huopm.io._iterables import iterable_lines
from huopm.io._profits import profit_table
from huopm.io._rules import build
from huopm.transactions import Transactions


def as_transactions(X: Any, profits: Any = None) -> Transactions:
    if isinstance(X, Transactions):
        if profits is not None:
            raise ValueError(
                "Transactions already hold their utilities: give profits= to huopm.read,"
                " from_frame or from_matrix instead"
            )
        return X
    _refuse_other_things(X)
    table = None if profits is None else profit_table(profits)
    return build(iterable_lines(X), table)


def _libraries(X: object) -> set[str]:
    """The packages that define the type and its bases. Telling so needs no import."""
    return {str(base.__module__).partition(".")[0] for base in type(X).__mro__}


def _refuse_other_things(X: Any) -> None:
    if "pyspark" in _libraries(X):
        raise TypeError("mine a Spark DataFrame with huopm.spark.mine")
    if isinstance(X, str | bytes | os.PathLike):
        raise TypeError("expected baskets, not a path or a file: read it with huopm.read(path)")
    if isinstance(X, Mapping):
        raise TypeError(
            "expected several baskets, not one mapping: pass [basket] for a single basket,"
            " mapping.values() for baskets by id, or a data frame for columns"
        )
    if not isinstance(X, Iterable):
        raise TypeError(
            "expected Transactions, an iterable of dicts or item lists, a data frame or a matrix,"
            f" not {type(X).__name__}"
        )
