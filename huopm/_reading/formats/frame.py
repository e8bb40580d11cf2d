"""Data frames of any library, with one row per basket line."""

import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Any

import narwhals as nw
import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.wording import listed
from huopm._reading.coding.coded import Coded
from huopm._reading.columns.headers import distinct_names
from huopm._reading.columns.sample import sample_blocks
from huopm._reading.lines import Lines, check_sizes
from huopm._reading.options import Options
from huopm._reading.tables.grid import (
    Grid,
    Place,
    PolarsGrid,
    Table,
    not_single_values,
    sampled_cells,
    spread_rows,
)
from huopm._reading.tables.panics import as_input_error
from huopm._reading.tables.table_lines import table_lines
from huopm._reading.values import plain_id


def frame_lines(frame: Any, options: Options) -> Lines:
    return table_lines(frame_grid(frame), options)


def frame_grid(frame: Any) -> Grid:
    return _PandasGrid(frame) if nw.dependencies.is_pandas_dataframe(frame) else _OtherGrid(frame)


class _OtherGrid(PolarsGrid):
    def __init__(self, frame: Any) -> None:
        self._frame = _wrapped(frame)
        self.names = distinct_names(self._frame.collect_schema().names())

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
        chosen = self._frame.select(nw.nth(*map(self.names.index, names)))
        chosen = chosen.collect() if isinstance(chosen, nw.LazyFrame) else chosen
        with as_input_error(f"one of the columns {listed(names)} has a type that cannot be read"):
            return chosen.to_polars().get_columns(), _place


class _PandasGrid(Grid):
    """Goes round Polars, which needs PyArrow for pandas' text and refuses mixed types."""

    def __init__(self, frame: Any) -> None:
        check_sizes(lines=len(frame))
        self._frame = frame
        # Named levels of the index count as columns, as after `groupby` or `set_index`.
        self._levels = [
            name for name in frame.index.names if name is not None and name not in frame.columns
        ]
        self.names = distinct_names([*frame.columns, *self._levels])

    def _column(self, name: str) -> Any:
        position, width = self.names.index(name), self._frame.shape[1]
        if position < width:
            return self._frame.iloc[:, position].array
        return self._frame.index.get_level_values(self._levels[position - width]).array

    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        rows, lengths = spread_rows(len(self._frame), n_rows)
        return lambda name: sampled_cells(self._column(name).take(rows).tolist()), lengths

    def load(
        self, labels: Collection[str], numbers: Collection[str] = (), dates: Collection[str] = ()
    ) -> Table:
        table = Table({}, {}, _place)
        for name in dict.fromkeys((*labels, *numbers, *dates)):
            column = self._column(name)
            if name in numbers and column.dtype.kind in "iufb":
                table.arrays[name] = column.to_numpy(np.float64, copy=True, na_value=np.nan)
            elif name in dates and hasattr(column, "tz_localize"):
                table.arrays[name] = column.tz_localize(None).to_numpy()
            if name not in table.arrays or name in labels:
                table.columns[name] = _pandas_coded(column, name)
        return table


def eager(frame: Any) -> Any:
    """Return a pandas frame as it is, and any other as a Polars frame."""
    if nw.dependencies.is_pandas_dataframe(frame):
        return frame
    wrapped = _wrapped(frame)
    return (wrapped.collect() if isinstance(wrapped, nw.LazyFrame) else wrapped).to_polars()


def _wrapped(frame: Any) -> Any:
    wrapped = nw.from_native(frame, pass_through=True)
    if isinstance(wrapped, nw.DataFrame | nw.LazyFrame):
        return wrapped
    if hasattr(frame, "__arrow_c_stream__") and hasattr(frame, "schema"):  # such as a RecordBatch
        return nw.from_arrow(frame, backend="polars")
    raise TypeError(f"expected a pandas, Polars or Arrow data frame, not {type(frame).__name__}")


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
