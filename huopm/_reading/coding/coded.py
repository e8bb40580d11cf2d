"""A column as its distinct values and a code per row, so that each value is examined once."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from huopm._model.types import Bools, Int32s
from huopm._reading.values import MISSING, is_missing

try:
    from huopm._reading.tables.numbering import first_appearances
except ImportError:
    from huopm._reading.tables.numbering_fallback import first_appearances

_ROWS_WORTH_THREADS = 50_000
BLANKS = " \t\n\r\x0b\x0c\xa0\u2009\u202f\u3000\u200b\ufeff"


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
        new_codes, firsts = first_appearances(codes.astype(np.int64))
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
    cells = (value.strip(BLANKS) if isinstance(value, str) else value for value in values)
    codes = [MISSING if is_missing(v) else code_of.setdefault(v, len(code_of)) for v in cells]
    return Coded(np.array(codes, np.int32), list(code_of))


def coded_columns(frame: pl.DataFrame) -> list[Coded]:
    """Code the columns side by side: neither Polars nor the numbering holds the GIL."""
    if frame.height < _ROWS_WORTH_THREADS:
        return list(map(_coded_series, frame))
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        # The largest first, so that no thread is left with one at the end.
        by_size = sorted(frame, key=lambda series: -series.head(1000).estimated_size())
        coded = {series.name: pool.submit(_coded_series, series) for series in by_size}
    return [coded[name].result() for name in frame.columns]


def _coded_series(series: pl.Series) -> Coded:
    if isinstance(series.dtype, pl.Categorical | pl.Enum | pl.Null):
        series = series.cast(pl.String)
    elif series.dtype.is_float():
        series = series.fill_nan(None)
    # Numbering hashes is several times quicker than grouping text. The result is then verified.
    codes, distinct = _numbered(series, series.hash().reinterpret(signed=True))
    if not distinct.extend_constant(None, 1).rechunk().gather(codes).eq_missing(series).all():
        codes, distinct = _numbered(series, series.rank("dense").cast(pl.Int64))
    coded = Coded(codes, distinct.to_list())
    if series.dtype == pl.String:
        stripped = distinct.str.strip_chars(BLANKS)
        if ((stripped != distinct) | (stripped == "")).any():
            return coded.recoded(coded.distinct)
    return coded


def _numbered(series: pl.Series, keys: pl.Series) -> tuple[Int32s, pl.Series]:
    numbers = keys.fill_null(MISSING).to_numpy()
    if series.has_nulls():
        numbers = np.where(series.is_null().to_numpy(), MISSING, numbers)
    codes, firsts = first_appearances(np.ascontiguousarray(numbers))
    return codes, series.gather(firsts)


def combined(columns: list[Coded]) -> Coded:
    """Code the rows' tuples. A row with any part missing is missing."""
    key = columns[0].codes
    for column in columns[1:]:
        pairs = key.astype(np.int64) * len(column.distinct) + column.codes
        pairs[(key == MISSING) | (column.codes == MISSING)] = MISSING
        key, firsts = first_appearances(pairs)
    parts = [[part.distinct[code] for code in part.codes[firsts].tolist()] for part in columns]
    return Coded(key, list(zip(*parts, strict=True)))
