"""Data frames of any library, with one row per basket line."""

import sys
from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any

import narwhals as nw
import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Floats, Int32s, Int64s, NDArray
from huopm._model.wording import listed
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.headers import distinct_names
from huopm._reading.cells.values import is_missing, plain_id, row_ids
from huopm._reading.columns.sample import sample_blocks
from huopm._reading.lines import check_sizes
from huopm._reading.sources.panics import as_input_error
from huopm._reading.tables.grid import (
    LISTS,
    Grid,
    Place,
    PolarsGrid,
    Table,
    not_single_values,
    sampled_cells,
    spread_rows,
)


def frame_grid(frame: Any) -> Grid:
    return _PandasGrid(frame) if nw.dependencies.is_pandas_dataframe(frame) else _OtherGrid(frame)


class _OtherGrid(PolarsGrid):
    def __init__(self, frame: Any) -> None:
        self._frame = _wrapped(frame)
        self._labels = self._frame.collect_schema().names()
        self.names = distinct_names(self._labels)

    def label(self, name: str) -> Hashable:
        return str(self._labels[self.names.index(name)])

    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        if isinstance(self._frame, nw.LazyFrame):  # any later row may take all of its work
            sample = self._frame.head(n_rows).collect()
            lengths = [len(sample)]
        else:
            blocks = sample_blocks(len(self._frame), n_rows)
            sample = nw.concat([self._frame[block.start : block.stop] for block in blocks])
            lengths = list(map(len, blocks))

        def cells_of(name: str) -> list[Any]:
            with suppress(InputError), as_input_error(""):  # it matters only if it is used
                return sampled_cells(sample[:, self.names.index(name)].to_list())
            return [None] * len(sample)

        return cells_of, lengths

    def series(self, names: Sequence[str]) -> tuple[list[pl.Series], Place]:
        if not names:
            return [], _place
        chosen = self._frame.select(nw.nth(*map(self.names.index, names)))
        chosen = chosen.collect() if isinstance(chosen, nw.LazyFrame) else chosen
        with as_input_error(f"one of the columns {listed(names)} has a type that cannot be read"):
            return chosen.to_polars().get_columns(), _place


class _PandasGrid(Grid):
    """Goes round Polars, which needs PyArrow for pandas' text and refuses mixed types."""

    has_row_labels = True

    def __init__(self, frame: Any) -> None:
        check_sizes(lines=len(frame))
        self._frame = frame
        # Named levels of the index count as columns, as after `groupby` or `set_index`.
        self._levels = [
            name for name in frame.index.names if name is not None and name not in frame.columns
        ]
        self.names = distinct_names([*frame.columns, *self._levels])
        self._positions = {name: position for position, name in enumerate(self.names)}
        self.index_names = self.names[frame.shape[1] :]
        self.is_sparse = all(hasattr(dtype, "fill_value") for dtype in frame.dtypes)

    def _column(self, name: str) -> Any:
        position, width = self._positions[name], self._frame.shape[1]
        if position < width:
            return self._frame.iloc[:, position].array
        return self._frame.index.get_level_values(self._levels[position - width]).array

    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        rows, lengths = spread_rows(len(self._frame), n_rows)
        return lambda name: sampled_cells(self._column(name).take(rows).tolist()), lengths

    def load(
        self,
        labels: Collection[str],
        numbers: Collection[str] = (),
        dates: Collection[str] = (),
        deferred: Collection[str] = (),
    ) -> Table:
        table = Table({}, {}, _place)
        table.deferred.update({name: partial(self._dates_at, name) for name in deferred})
        for name in dict.fromkeys((*labels, *numbers, *dates)):
            column = self._column(name)
            if name in numbers and column.dtype.kind in "iufb":
                table.arrays[name] = _floats(column)
            elif name in dates and hasattr(column, "tz_localize"):
                table.arrays[name] = column.tz_localize(None).to_numpy()
            if name not in table.arrays or name in labels:
                table.columns[name] = _pandas_coded(column, name)
        return table

    def _dates_at(self, name: str, rows: Int64s) -> Coded | NDArray[Any]:
        cells = self._column(name).take(rows)
        if hasattr(cells, "tz_localize"):
            return np.asarray(cells.tz_localize(None))
        return _pandas_coded(cells, name)

    def lists(self, name: str) -> tuple[Int64s, Coded]:
        rows = [
            cell if isinstance(cell, LISTS) else () if is_missing(cell) else (cell,)
            for cell in self._column(name).tolist()
        ]
        parts = np.fromiter(chain.from_iterable(rows), object)
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        return lengths, _pandas_coded(sys.modules["pandas"].array(parts, object), name)

    def label(self, name: str) -> Hashable:
        label: Hashable = self._frame.columns[self._positions[name]]
        return label

    def row_labels(self) -> list[Any]:
        return row_ids(self._frame)

    def filled_cells(self, name: str) -> tuple[Int32s, Floats] | None:
        column = self._column(name)
        if column.dtype.kind not in "biuf":
            return None
        fill = getattr(column.dtype, "fill_value", 1)
        if is_missing(fill) or fill == 0:
            rows, values = column.sp_index.to_int_index().indices, column.sp_values.astype(float)
        else:
            rows, values = np.arange(len(column)), _floats(column)
        is_filled = (values != 0) & (values == values)
        return rows[is_filled].astype(np.int32), values[is_filled]


def _wrapped(frame: Any) -> Any:
    wrapped = nw.from_native(frame, pass_through=True)
    if isinstance(wrapped, nw.DataFrame | nw.LazyFrame):
        return wrapped
    if hasattr(frame, "__arrow_c_stream__") and hasattr(frame, "schema"):  # such as a RecordBatch
        return nw.from_arrow(frame, backend="polars")
    raise TypeError(f"expected a pandas, Polars or Arrow data frame, not {type(frame).__name__}")


def _floats(column: Any) -> Floats:
    floats: Floats = column.to_numpy(np.float64, copy=True, na_value=np.nan)
    return floats


def _place(row: int) -> str:
    return f"row {row}"


def _pandas_coded(column: Any, name: str) -> Coded:
    try:
        codes, distinct = column.factorize()
        values = sys.modules["pandas"].Index(distinct, tupleize_cols=False).tolist()
        coded = Coded(codes.astype(np.int32), values)
        if column.dtype.kind in "iu":
            return coded
        return coded.recoded(map(plain_id, values))
    except (TypeError, NotImplementedError):
        raise not_single_values(name) from None
