"""A column as its distinct values and a code per row, so that each value is examined once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from huopm._types import Bools, Int32s, Int64s
from huopm.io._items import MISSING, is_missing

_BLANKS = " \t\n\r\x0b\x0c\xa0\u2009\u202f\u3000\u200b\ufeff"


@dataclass(frozen=True)
class Coded:
    codes: Int32s  # positions in distinct, or MISSING
    distinct: list[Any]  # by first appearance

    def at(self, row: int) -> Any:
        return None if self.codes[row] == MISSING else self.distinct[self.codes[row]]

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())

    def equals(self, value: Any) -> Bools:
        if value not in self.distinct:
            return np.zeros(len(self.codes), np.bool_)
        same: Bools = self.codes == self.distinct.index(value)
        return same

    def only(self, kept: Bools) -> "Coded":
        """Keep some rows, and the values that they hold."""
        codes = self.codes[kept]
        new_codes, firsts = first_appearances(codes, len(self.distinct))
        return Coded(new_codes, [self.distinct[code] for code in codes[firsts].tolist()])

    def recoded(self, values: Iterable[Any]) -> "Coded":
        """Replace the distinct values, joining those that become equal."""
        merged = coded_values(values)
        return Coded(np.append(merged.codes, np.int32(MISSING)).take(self.codes), merged.distinct)

    def placed(self, place: Callable[[int], str]) -> Callable[[int], str]:
        """Turn the place of a row into the place of a distinct value."""
        return lambda code: place(self.first_row(code))


def coded_values(values: Iterable[Any]) -> Coded:
    code_of: dict[Any, int] = {}
    cells = (value.strip(_BLANKS) if isinstance(value, str) else value for value in values)
    codes = [MISSING if is_missing(v) else code_of.setdefault(v, len(code_of)) for v in cells]
    return Coded(np.array(codes, np.int32), list(code_of))


def coded_columns(frame: pl.DataFrame) -> list[Coded]:
    """Code all columns in one query, so that Polars hashes them side by side."""
    keys = frame.select(_key(position, dtype) for position, dtype in enumerate(frame.dtypes))
    return [_coded(series, key) for series, key in zip(frame, keys, strict=True)]


def as_categories(text: pl.Expr) -> pl.Expr:
    """Categories of its own keep a column's codes small, and are freed with it."""
    return text.cast(pl.Categorical(pl.Categories.random()))


def _key(position: int, dtype: pl.DataType) -> pl.Expr:
    """A small number that equal values share."""
    column = pl.nth(position)
    if isinstance(dtype, pl.Categorical | pl.Enum):
        key = column.to_physical()
    elif dtype in (pl.String, pl.Null):
        key = as_categories(column.cast(pl.String)).to_physical()
    else:
        key = (column.fill_nan(None) if dtype.is_float() else column).to_physical().rank("dense")
    return key.cast(pl.Int64).fill_null(MISSING)


def _coded(series: pl.Series, key: pl.Series) -> Coded:
    keys = key.to_numpy()
    codes, firsts = first_appearances(keys, int(keys.max(initial=0)) + 1)
    distinct = series.gather(firsts)
    if isinstance(distinct.dtype, pl.Categorical | pl.Enum):
        distinct = distinct.cast(pl.String)
    coded = Coded(codes, distinct.to_list())
    if distinct.dtype == pl.String:
        stripped = distinct.str.strip_chars(_BLANKS)
        if ((stripped != distinct) | (stripped == "")).any():
            return coded.recoded(coded.distinct)
    return coded


def combined(columns: list[Coded]) -> Coded:
    """Code the rows' tuples. A row with any part missing is missing."""
    key = columns[0].codes
    for column in columns[1:]:
        pairs = key.astype(np.int64) * len(column.distinct) + column.codes
        distinct, ranks = np.unique(pairs, return_inverse=True)
        ranks[(key == MISSING) | (column.codes == MISSING)] = MISSING
        key, firsts = first_appearances(ranks, len(distinct))
    parts = [[part.distinct[code] for code in part.codes[firsts].tolist()] for part in columns]
    return Coded(key, list(zip(*parts, strict=True)))


def first_appearances(codes: Int32s | Int64s, n_codes: int) -> tuple[Int32s, Any]:
    """Renumber codes by first appearance. Also return the row where each first stands."""
    first_row = np.full(n_codes + 1, len(codes), np.int32)  # the last entry serves MISSING
    indices = codes.astype(np.intp, copy=False)
    np.minimum.at(first_row, indices, np.arange(len(codes), dtype=np.int32))
    firsts = np.sort(first_row[:-1][first_row[:-1] < len(codes)])
    new_codes = np.full(n_codes + 1, MISSING, np.int32)
    new_codes[codes[firsts]] = np.arange(len(firsts))
    return new_codes.take(indices), firsts
