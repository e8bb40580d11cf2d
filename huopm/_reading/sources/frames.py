"""Data frames of any library."""

import sys
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import narwhals as nw
import numpy as np
import polars as pl

from huopm._base import limits
from huopm._base.threads import check_polars_can_run
from huopm._base.types import Days, Floats, Int32s, Int64s
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.headers import distinct_names
from huopm._reading.cells.values import MISSING, is_cursor, is_missing, plain_id
from huopm._reading.column import (
    LISTS,
    NOT_SINGLE,
    Amounts,
    Column,
    Unreadable,
    batch_column,
    holds_records,
    is_map,
    series_column,
    stacked_column,
    values_column,
)
from huopm._reading.lines import check_sizes
from huopm._reading.sources.object_rows import ObjectTable, cursor_table
from huopm._reading.sources.rust_panics import POLARS_FAULTS
from huopm._reading.table import Origin, Table


def frame_table(frame: Any) -> Table:
    check_polars_can_run()
    if is_cursor(frame):
        return cursor_table(frame)
    if hasattr(type(frame), "fetchall"):  # DuckDB's relation. Narwhals lags behind its versions
        if len(set(frame.columns)) < len(frame.columns):
            return cursor_table(frame)
        frame = pl.DataFrame(frame)
    labels = frame.column_names if hasattr(type(frame), "column_names") else ()
    if len(set(labels)) < len(labels):  # which Arrow allows
        frame = frame.rename_columns(distinct_names(labels))
    if isinstance(frame, pl.LazyFrame) and hasattr(frame, "collect_batches"):  # from Polars 1.34
        schema = frame.collect_schema()
        if schema and not any(kind.is_nested() or kind.is_object() for kind in schema.dtypes()):
            return _LazyFrame(frame, schema)
    if nw.dependencies.is_pandas_dataframe(frame):
        return _PandasFrame(frame)
    wrapped = nw.from_native(frame, pass_through=True)
    if isinstance(wrapped, nw.DataFrame):
        return _Frame(wrapped)
    if isinstance(wrapped, nw.LazyFrame):  # once, since its rows may come in another order
        return _Frame(wrapped.collect())
    if hasattr(frame, "__arrow_c_stream__") and hasattr(frame, "schema"):  # such as a RecordBatch
        return _Frame(nw.from_arrow(frame, backend="polars"))
    raise TypeError(f"expected a pandas, Polars or Arrow data frame, not {type(frame).__name__}")


def array_table(matrix: Any, names: Sequence[str]) -> Table:
    check_polars_can_run()
    cells = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
    if cells.dtype != object:
        return _Frame(nw.from_native(pl.DataFrame(dict(zip(names, cells.T, strict=True)))))
    origin = Origin(is_frame=True)
    return ObjectTable(names, lambda at: cells[:, at].tolist(), origin, "row {}".format)


class _Frame(Table):
    def __init__(self, frame: Any, levels: Sequence[Hashable] = ()) -> None:
        """`levels` of an index count as further columns."""
        self._frame, self._labels, self._height = frame, [*frame.columns, *levels], len(frame)
        check_sizes(lines=self._height)
        names = distinct_names(self._labels)
        origin = Origin(is_frame=True, index_names=names[len(frame.columns) :])
        super().__init__(names, origin, "row {}".format)

    def __len__(self) -> int:
        return self._height

    def read(self, names: Sequence[str]) -> list[Column]:
        return list(map(self._column, names))

    def _column(self, name: str) -> Column:
        native = self._frame.to_native()
        if isinstance(native, pl.DataFrame):
            return series_column(native.to_series(self.positions[name]))
        # As a frame, since Polars 1.32 crashes on Arrow's lists when they come as a bare column.
        cells = self._frame.select(nw.nth(self.positions[name]))
        kind = str(getattr(cells[:, 0].to_native(), "type", ""))
        if "arrow.uuid" in kind:
            return values_column(cells[:, 0].to_list())
        # Polars does not refuse Arrow's wide decimals: it panics, on the process's standard error.
        if "decimal256" not in kind:
            with suppress(*POLARS_FAULTS):
                return series_column(cells.to_polars().to_series())
        return Unreadable(len(self), "has a type that cannot be read")

    def nested(self) -> list[str]:
        kinds = zip(self.names, self._frame.schema.dtypes(), strict=True)
        return [n for n, kind in kinds if getattr(kind, "inner", kind) == nw.Struct or is_map(kind)]

    def label(self, name: str) -> Hashable:
        return self._labels[self.positions[name]]


class _LazyFrame(_Frame):
    """All columns are taken in one evaluation, since its rows may come in another order."""

    def __init__(self, frame: pl.LazyFrame, schema: pl.Schema) -> None:
        super().__init__(nw.from_native(pl.DataFrame(schema=schema)))
        batches = frame.collect_batches(chunk_size=limits.BATCH_ROWS)
        columns = zip(*(list(map(batch_column, batch)) for batch in batches), strict=True)
        self._all = list(map(stacked_column, columns))
        self._height = len(self._all[0]) if self._all else 0

    def _column(self, name: str) -> Column:
        return self._all[self.positions[name]] if self._all else super()._column(name)


class _PandasFrame(_Frame):
    """Goes round Polars, which needs PyArrow for pandas' text and refuses mixed types."""

    def __init__(self, frame: Any) -> None:
        # An index has named levels after `groupby` or `set_index`.
        levels = [name for name in frame.index.names if name is not None and name not in frame]
        super().__init__(frame, levels)
        is_sparse = all(hasattr(dtype, "fill_value") for dtype in frame.dtypes)
        self.origin = replace(self.origin, is_sparse=is_sparse)

    def _column(self, name: str) -> Column:
        array = self._array(name)
        filled = (cell for cell in array if not is_missing(cell))
        is_nested = array.dtype.kind == "O" and isinstance(next(filled, None), (*LISTS, dict))
        return values_column(array.tolist()) if is_nested else _PandasColumn(array)

    def _array(self, name: str) -> Any:
        if (position := self.positions[name]) < self._frame.shape[1]:
            return self._frame.iloc[:, position].array
        return self._frame.index.get_level_values(self._labels[position]).array

    def nested(self) -> list[str]:
        kinds = zip(self.names, self._frame.dtypes, strict=False)
        return [n for n, kind in kinds if kind.kind == "O" and holds_records(self._array(n))]

    def row_labels(self) -> list[Any]:
        return list(map(plain_id, self._frame.index.tolist()))

    def filled_cells(self, name: str) -> tuple[Int32s, Floats] | None:
        array = self._array(name)
        if array.dtype.kind not in "biuf":
            return None
        fill = getattr(array.dtype, "fill_value", 1)
        if is_missing(fill) or fill == 0:
            rows, values = array.sp_index.to_int_index().indices, array.sp_values.astype(float)
        else:
            rows, values = np.arange(len(array)), _floats(array)
        is_filled = (values != 0) & (values == values)
        return rows[is_filled].astype(np.int32), values[is_filled]


class _PandasColumn(Column):
    def __init__(self, array: Any) -> None:
        self._cells, self._length, self._array = None, len(array), array
        self.is_numbers = array.dtype.kind in "iufb"

    def _coded(self) -> Coded:
        try:
            codes, distinct = self._array.factorize()
            values = sys.modules["pandas"].Index(distinct, tupleize_cols=False).tolist()
            coded = Coded(codes.astype(np.int32), values)
            return coded if self._array.dtype.kind in "iu" else coded.recoded(map(plain_id, values))
        except (TypeError, NotImplementedError):
            self.fault = NOT_SINGLE  # only coding shows it, which an unused column is spared
            return super()._coded()

    def amounts(self) -> Amounts:
        return _floats(self._array) if self.is_numbers else self.cells

    def times(self) -> Days | None:
        is_times = hasattr(self._array, "tz_localize")
        return np.asarray(self._array.tz_localize(None)) if is_times else None

    def _take(self, rows: Int64s) -> Column:
        if rows.min(initial=0) == MISSING:
            return super()._take(rows)
        return _PandasColumn(self._array.take(rows))


def _floats(array: Any) -> Floats:
    floats: Floats = array.to_numpy(np.float64, copy=True, na_value=np.nan)
    return floats
