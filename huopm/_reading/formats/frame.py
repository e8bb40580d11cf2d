"""Data frames of any library, with one row per basket line."""

from typing import Any

import narwhals as nw
import numpy as np

from huopm._reading.columns.headers import choose_roles, distinct_names
from huopm._reading.lines import Lines, check_sizes
from huopm._reading.options import Options
from huopm._reading.tables.coded import Coded
from huopm._reading.tables.table import Table, not_single_values, polars_table, table_lines
from huopm._reading.values import plain_id


def frame_lines(frame: Any, options: Options) -> Lines:
    if nw.dependencies.is_pandas_dataframe(frame):
        return table_lines(_pandas_table(frame, options), options)
    wrapped = _wrapped(frame)
    labels = wrapped.collect_schema().names()
    label_of = dict(zip(distinct_names(labels), labels, strict=True))
    choice = choose_roles(list(label_of), options.named, options.has_profits)
    # By position, since Polars would take a name such as "^a$" for a pattern.
    chosen = wrapped.select(nw.nth(*(labels.index(label_of[n]) for n in choice.roles.columns)))
    columns = (chosen.collect() if isinstance(chosen, nw.LazyFrame) else chosen).to_polars()
    return table_lines(polars_table(columns, choice, _place), options)


def eager(frame: Any) -> Any:
    """Return a pandas frame as it is, and any other as a Polars frame."""
    if nw.dependencies.is_pandas_dataframe(frame):
        return frame
    wrapped = _wrapped(frame)
    return (wrapped.collect() if isinstance(wrapped, nw.LazyFrame) else wrapped).to_polars()


def column_names(frame: Any) -> list[str]:
    if nw.dependencies.is_pandas_dataframe(frame):
        return distinct_names([*frame.columns, *_index_names(frame)])
    return distinct_names(_wrapped(frame).collect_schema().names())


def _wrapped(frame: Any) -> Any:
    wrapped = nw.from_native(frame, pass_through=True)
    if isinstance(wrapped, nw.DataFrame | nw.LazyFrame):
        return wrapped
    if hasattr(frame, "__arrow_c_stream__") and hasattr(frame, "schema"):  # such as a RecordBatch
        return nw.from_arrow(frame, backend="polars")
    raise TypeError(f"expected a pandas, Polars or Arrow data frame, not {type(frame).__name__}")


def _place(row: int) -> str:
    return f"row {row}"


def _index_names(frame: Any) -> list[Any]:
    """Named levels of the index count as columns, as after `groupby` or `set_index`."""
    return [name for name in frame.index.names if name is not None and name not in frame.columns]


def _pandas_table(frame: Any, options: Options) -> Table:
    """Go round Polars, which needs PyArrow for pandas' text and takes no column of mixed types."""
    check_sizes(lines=len(frame))
    names = column_names(frame)
    choice = choose_roles(names, options.named, options.has_profits)
    table = Table({}, {}, choice, _place)
    for name in choice.roles.columns:
        position = names.index(name)
        if position < frame.shape[1]:
            column = frame.iloc[:, position]
        else:
            column = frame.index.get_level_values(_index_names(frame)[position - frame.shape[1]])
        if name in choice.roles.numbers and column.dtype.kind in "iufb":
            table.arrays[name] = column.to_numpy(np.float64, copy=True, na_value=np.nan)
        if name not in table.arrays or name in choice.roles.labels:
            table.columns[name] = _pandas_coded(column, name)
    return table


def _pandas_coded(column: Any, name: str) -> Coded:
    try:
        codes, distinct = column.factorize()
        values = distinct.tolist()
        coded = Coded(codes.astype(np.int32), values)
        if column.dtype.kind in "iu":
            return coded
        return coded.recoded(map(plain_id, values))
    except (TypeError, NotImplementedError):
        raise not_single_values(name) from None
