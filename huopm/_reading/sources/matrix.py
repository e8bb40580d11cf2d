"""Basket × item matrices: NumPy and SciPy sparse. Only filled cells are copied."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Floats, Int32s
from huopm._reading.cells.values import as_numbers, checked_labels, code_items, label_as_item
from huopm._reading.lines import Lines, check_sizes

Cells = tuple[Int32s, Any, Floats]  # rows, columns and quantities


def is_matrix(X: Any) -> bool:
    return hasattr(X, "tocoo") or isinstance(X, np.ndarray | list | tuple)


def matrix_lines(matrix: Any, items: Iterable[Any] | None) -> Lines:
    is_sparse = hasattr(matrix, "tocoo")
    matrix = matrix if is_sparse else _as_array(matrix)
    shape = checked_shape(matrix)
    rows, columns, quantities = _sparse_cells(matrix) if is_sparse else _dense_cells(matrix)
    labels = None if items is None else checked_labels(items, shape[1])
    codes, distinct = _coded_columns(columns, shape[1], labels)
    return Lines(
        baskets=rows,
        n_baskets=shape[0],
        codes=codes,
        items=distinct,
        quantities=quantities,
        basket_place=lambda row: f"row {row}",
        settings={"form": "array", "width": shape[1]},
    )


def _as_array(matrix: Any) -> Any:
    try:
        return matrix.filled(0) if isinstance(matrix, np.ma.MaskedArray) else np.asarray(matrix)
    except ValueError:
        raise InputError("the rows of a matrix must be of equal length") from None


def checked_shape(matrix: Any) -> tuple[int, int]:
    if len(matrix.shape) != 2:
        raise InputError(
            f"a matrix has two dimensions, baskets × items, not shape {matrix.shape}. Reshape your"
            " data with .reshape(1, -1) if it is a single basket"
        )
    n_baskets, n_items = matrix.shape
    check_sizes(baskets=n_baskets)
    return n_baskets, n_items


def _coded_columns(
    columns: Any, n_columns: int, labels: Sequence[Any] | None
) -> tuple[Int32s, Any]:
    if labels is not None:
        codes, items = code_items(list(map(label_as_item, labels)), str)
        return codes[columns], items
    if n_columns <= len(columns):
        return columns.astype(np.int32), np.arange(n_columns, dtype=np.int64)
    used, positions = np.unique(columns, return_inverse=True)  # nothing follows a huge width
    return positions.astype(np.int32), used.astype(np.int64)


def _require_numbers(dtype: Any) -> None:
    if dtype.kind not in "biuf":
        as_sklearn_says = ". Complex data not supported" if dtype.kind == "c" else ""
        raise InputError(f"a matrix holds quantities or truth values, not {dtype}{as_sklearn_says}")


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
