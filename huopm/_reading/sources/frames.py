"""Data frames of any library."""

import sys
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import narwhals as nw
import numpy as np
import polars as pl

from huopm._base import limits
from huopm._base.threads import check_polars_can_run
from huopm._base.types import Days, Floats, Int32s, Int64s
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.headers import distinct_names
from huopm._reading.cells.values import MISSING, is_cursor, is_missing, plain_id, row_ids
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
from huopm._reading.sources.object_rows import cursor_table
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
            return _LazyTable(frame, schema)
    return _PandasTable(frame) if nw.dependencies.is_pandas_dataframe(frame) else _OtherTable(frame)


def array_table(matrix: Any, names: Sequence[str]) -> Table:
    check_polars_can_run()
    cells = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
    return frame_table(pl.DataFrame([_series(name, cells[:, at]) for at, name in enumerate(names)]))


def _series(name: str, cells: np.ndarray[Any, Any]) -> pl.Series:
    if cells.dtype != object:
        return pl.Series(name, cells)
    values = (
        cell.tolist() if isinstance(cell, np.generic | np.ndarray) else cell for cell in cells
    )
    return pl.Series(name, [None if is_missing(value) else value for value in values], strict=False)


def _place(row: int) -> str:
    return f"row {row}"


class _LazyTable(Table):
    """All columns are taken in one evaluation, since its rows may come in another order."""

    def __init__(self, frame: pl.LazyFrame, schema: pl.Schema) -> None:
        self._labels = schema.names()
        super().__init__(distinct_names(self._labels), Origin(is_frame=True), _place)
        batches = [
            list(map(batch_column, batch))
            for batch in frame.collect_batches(chunk_size=limits.BATCH_ROWS)
        ] or [list(map(series_column, pl.DataFrame(schema=schema)))]
        self._all = list(map(stacked_column, zip(*batches, strict=True)))

    def read(self, names: Sequence[str]) -> list[Column]:
        return [self._all[self.positions[name]] for name in names]

    def label(self, name: str) -> Hashable:
        return self._labels[self.positions[name]]


class _OtherTable(Table):
    def __init__(self, frame: Any) -> None:
        wrapped = nw.from_native(frame, pass_through=True)
        if isinstance(wrapped, nw.LazyFrame):  # once, since its rows may come in another order
            wrapped = wrapped.collect()
        elif not isinstance(wrapped, nw.DataFrame):
            if not (hasattr(frame, "__arrow_c_stream__") and hasattr(frame, "schema")):
                raise TypeError(
                    f"expected a pandas, Polars or Arrow data frame, not {type(frame).__name__}"
                )
            wrapped = nw.from_arrow(frame, backend="polars")  # such as a RecordBatch
        self._frame, self._labels = wrapped, wrapped.columns
        super().__init__(distinct_names(self._labels), Origin(is_frame=True), _place)

    def __len__(self) -> int:
        return len(self._frame)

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
        return [
            name
            for name, kind in kinds
            if nw.Struct in (kind, getattr(kind, "inner", None)) or is_map(kind)
        ]

    def label(self, name: str) -> Hashable:
        return str(self._labels[self.positions[name]])


class _PandasTable(Table):
    """Goes round Polars, which needs PyArrow for pandas' text and refuses mixed types."""

    def __init__(self, frame: Any) -> None:
        check_sizes(lines=len(frame))
        self._frame = frame
        # Named levels of the index count as columns, as after `groupby` or `set_index`.
        self._levels = [
            name for name in frame.index.names if name is not None and name not in frame.columns
        ]
        names = distinct_names([*frame.columns, *self._levels])
        origin = Origin(
            is_frame=True,
            is_sparse=all(hasattr(dtype, "fill_value") for dtype in frame.dtypes),
            index_names=names[frame.shape[1] :],
        )
        super().__init__(names, origin, _place)

    def __len__(self) -> int:
        return len(self._frame)

    def read(self, names: Sequence[str]) -> list[Column]:
        return [_pandas_column(self._array(name)) for name in names]

    def _array(self, name: str) -> Any:
        position, width = self.positions[name], self._frame.shape[1]
        if position < width:
            return self._frame.iloc[:, position].array
        return self._frame.index.get_level_values(self._levels[position - width]).array

    def label(self, name: str) -> Hashable:
        label: Hashable = self._frame.columns[self.positions[name]]
        return label

    def nested(self) -> list[str]:
        kinds = zip(self.names, self._frame.dtypes, strict=False)
        return [n for n, kind in kinds if kind.kind == "O" and holds_records(self._array(n))]

    def row_labels(self) -> list[Any]:
        return row_ids(self._frame)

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


def _pandas_column(array: Any) -> Column:
    filled = (cell for cell in array if not is_missing(cell))
    is_nested = array.dtype.kind == "O" and isinstance(next(filled, None), (*LISTS, dict))
    return values_column(array.tolist()) if is_nested else _PandasColumn(array)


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
