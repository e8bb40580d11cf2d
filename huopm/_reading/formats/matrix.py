"""Basket × item matrices: NumPy, SciPy sparse and wide frames. Only filled cells are copied."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Floats, Int32s, Item
from huopm._model.wording import counted, quoted
from huopm._reading.lines import Lines, check_sizes
from huopm._reading.values import as_item, as_numbers, code_items, is_missing, plain_id

Cells = tuple[Int32s, Any, Floats]  # rows, columns and quantities


def matrix_lines(matrix: Any, items: Iterable[Any] | None) -> Lines:
    labels: Sequence[Any] | None = None
    ids = None
    if hasattr(matrix, "tocoo"):
        shape = _checked_shape(matrix)
        rows, columns, quantities = _sparse_cells(matrix)
    elif isinstance(matrix, np.ndarray | list | tuple):
        matrix = _as_array(matrix)
        shape = _checked_shape(matrix)
        rows, columns, quantities = _dense_cells(matrix)
    else:
        from huopm._reading.formats.frame import eager

        frame = eager(matrix)
        shape, labels, ids = _checked_shape(frame), list(frame.columns), row_ids(frame)
        rows, columns, quantities = _frame_cells(frame)

    if items is not None:
        labels = list(items)
        if len(labels) != shape[1] or isinstance(items, str):
            raise InputError(
                f"items= needs one label for each of the matrix's {counted(shape[1], 'column')}"
            )
    codes, distinct = _coded_columns(columns, shape[1], labels)
    return Lines(
        baskets=rows,
        n_baskets=shape[0],
        codes=codes,
        items=distinct,
        quantities=quantities,
        basket_place=lambda row: f"row {row}",
        basket_ids=ids,
    )


def _as_array(matrix: Any) -> Any:
    try:
        return matrix.filled(0) if isinstance(matrix, np.ma.MaskedArray) else np.asarray(matrix)
    except ValueError:
        raise InputError("the rows of a matrix must be of equal length") from None


def _checked_shape(matrix: Any) -> tuple[int, int]:
    if len(matrix.shape) != 2:
        raise InputError(f"a matrix has two dimensions, baskets × items, not shape {matrix.shape}")
    n_baskets, n_items = matrix.shape
    check_sizes(baskets=n_baskets)
    return n_baskets, n_items


def _coded_columns(
    columns: Any, n_columns: int, labels: Sequence[Any] | None
) -> tuple[Int32s, Any]:
    if labels is not None:
        codes, items = code_items(list(map(_label_as_item, labels)), str)
        return codes[columns], items
    if n_columns <= len(columns):
        return columns.astype(np.int32), np.arange(n_columns, dtype=np.int64)
    used, positions = np.unique(columns, return_inverse=True)  # nothing follows a huge width
    return positions.astype(np.int32), used.astype(np.int64)


def _label_as_item(label: Any) -> Item | None:
    try:
        return as_item(label)
    except ValueError:
        return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _require_numbers(dtype: Any) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"a matrix holds quantities or truth values, not {dtype}")


def _sparse_cells(matrix: Any) -> Cells:
    _require_numbers(matrix.dtype)
    cells = matrix.tocoo(copy=True)
    if not getattr(matrix, "has_canonical_format", True):
        cells = cells.astype(np.float64)  # which adds up repeated cells, as SciPy defines them
        cells.sum_duplicates()
    filled = cells.data != 0
    return cells.row[filled].astype(np.int32), cells.col[filled], cells.data[filled].astype(float)


def _dense_cells(matrix: Any) -> Cells:
    if matrix.dtype == object:
        width = matrix.shape[1]
        numbers = as_numbers(
            matrix.ravel(), lambda at: "row {}, column {}".format(*divmod(at, width))
        )
        matrix = numbers.reshape(matrix.shape)
    _require_numbers(matrix.dtype)
    rows, columns = np.nonzero(matrix)
    return rows.astype(np.int32), columns, matrix[rows, columns].astype(np.float64)


def row_ids(frame: Any) -> list[Any] | None:
    index = getattr(frame, "index", None)
    return None if index is None else list(map(plain_id, index.tolist()))


def _frame_cells(frame: Any) -> Cells:
    columns = [column for _, column in frame.items()] if hasattr(frame, "iloc") else list(frame)
    filled = [_column_cells(column) for column in columns]
    return (
        np.concatenate([np.zeros(0, np.int32), *(rows for rows, _ in filled)]),
        np.repeat(np.arange(len(filled), dtype=np.int32), [len(rows) for rows, _ in filled]),
        np.concatenate([np.zeros(0), *(quantities for _, quantities in filled)]),
    )


def _column_cells(column: Any) -> tuple[Int32s, Floats]:
    stored = getattr(column, "array", None)
    if hasattr(stored, "sp_index") and _is_absent(column.dtype.fill_value):
        rows, values = column.array.sp_index.to_int_index().indices, column.array.sp_values
    else:
        rows, values = None, column.to_numpy()
    if values.dtype.kind not in "biuf":
        where = f"column {quoted(column.name)}"
        values = as_numbers(
            list(values), lambda at: f"row {at if rows is None else rows[at]}, {where}"
        )
    filled = np.flatnonzero(values)
    return (filled if rows is None else rows[filled]).astype(np.int32), values[filled].astype(float)


def _is_absent(fill_value: Any) -> bool:
    return bool(is_missing(fill_value) or fill_value == 0)
