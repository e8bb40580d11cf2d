"""Numbers held as text, read as on one machine: under one decimal mark for a whole column."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyspark.sql import Column, types
from pyspark.sql import functions as F
from pyspark.sql.pandas.functions import pandas_udf

from huopm._model.errors import InputError
from huopm._reading.cells.numbers import NumberColumn, looks_like_number
from huopm.spark._columns import Source
from huopm.spark._workers import on_workers


def number_columns(source: Source, decimal: str | None) -> dict[str, Column]:
    """Return each role's numbers as doubles, null where a cell is empty."""
    numbers = {role: F.col(role).cast("double") for role in source.numbers}
    texts = [role for role in numbers if isinstance(source.type_of(role), types.StringType)]
    witnesses = {role: _witnesses(source, role) for role in texts}
    marks = {role: decimal or cells.evident_mark() for role, cells in witnesses.items()}
    evident = set(filter(None, marks.values()))
    neighbours_mark = evident.pop() if len(evident) == 1 else None
    for role, cells in witnesses.items():
        mark = marks[role] or neighbours_mark
        cells.values(mark, dot_is_usual=True)  # raises if some cell of the column does not fit
        numbers[role] = _reader(mark or ".")(role)
    return numbers


def _witnesses(source: Source, role: str) -> NumberColumn:
    """One cell of each sort. They settle the mark, or fail, as the whole column would."""
    distinct = source.frame.select(F.col(role).alias("cell")).dropna().distinct()
    sorts = distinct.mapInArrow(on_workers(_sort_cells), "cell string, sort string")
    cells = sorted(row[1] for row in sorts.groupBy("sort").agg(F.min("cell")).collect())

    def place(number: int) -> str:
        holders = source.frame.where(F.col(role) == cells[number])
        return source.cell_place(holders.agg(F.min(source.line)).collect()[0][0], role)

    return NumberColumn(cells, place)


def _sort_cells(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        sorts = pa.array(map(_sort_of, batch["cell"].to_pylist()), pa.string())
        yield batch.append_column("sort", sorts)


def _sort_of(cell: str) -> str:
    try:
        alone = NumberColumn([cell], str)
        mark = alone.evident_mark()
        alone.values(mark, dot_is_usual=True)
    except InputError:
        return "ambiguous" if looks_like_number(cell) else "no number"
    return mark or "either mark"


def _reader(mark: str) -> Any:
    run = on_workers(_read_cells, mark)

    def read(cells: Iterator[pd.Series]) -> Iterator[pd.Series]:  # Spark goes by these annotations
        yield from run(cells)

    return pandas_udf(read, "double")  # type: ignore[call-overload]


def _read_cells(mark: str, batches: Iterator[pd.Series]) -> Iterator[pd.Series]:
    for cells in batches:
        codes, distinct = cells.factorize()
        numbers = NumberColumn(distinct.tolist(), str).values(mark)
        yield pd.Series(np.append(numbers, np.nan)[codes])  # NaN becomes null
