"""Columns that Polars holds, as codes or arrays."""

import numpy as np
import polars as pl

from huopm._model.types import Floats, Int32s
from huopm._reading.cells.coded import BLANKS, Coded, coded_numbers, coded_values, first_appearances
from huopm._reading.cells.values import MISSING

_FEW_ROWS = 4000  # up to here, each call to Polars costs more than its work


def coded_series(series: pl.Series) -> Coded:
    if series.dtype == pl.Binary:
        series = _as_text(series)
    elif isinstance(series.dtype, pl.Categorical | pl.Enum | pl.Null):
        series = series.cast(pl.String)
    elif series.dtype.is_float():
        series = series.fill_nan(None)
    if len(series) <= _FEW_ROWS and (series.dtype == pl.String or series.dtype.is_numeric()):
        return coded_values(series.to_list())
    if series.dtype.is_signed_integer() and series.dtype != pl.Int128 and (series >= 0).all():
        return coded_numbers(series.cast(pl.Int64).fill_null(MISSING).to_numpy())
    codes, distinct = _numbered_series(series)
    coded = Coded(codes, distinct.to_list())
    if series.dtype == pl.String:
        stripped = distinct.str.strip_chars(BLANKS)
        if ((stripped != distinct) | (stripped == "")).any():
            return coded.recoded(coded.distinct)
    return coded


def whole_numbers(texts: pl.Series) -> Floats | None:
    """Read text at once if it holds nothing but whole numbers, as quantities mostly do."""
    for part in (texts.head(100), texts):
        numbers = part.cast(pl.Int64, strict=False)
        if numbers.null_count() > part.null_count():
            return None
    return numbers.cast(pl.Float64).to_numpy()


def _numbered_series(series: pl.Series) -> tuple[Int32s, pl.Series]:
    """Return each cell's position among the distinct ones, and those by first appearance."""
    # Numbering hashes is several times quicker than grouping text. The result is then verified.
    codes, distinct = _numbered(series, series.hash().reinterpret(signed=True))
    if not distinct.extend_constant(None, 1).rechunk().gather(codes).eq_missing(series).all():
        codes, distinct = _numbered(series, series.rank("dense").cast(pl.Int64))
    return codes, distinct


def _numbered(series: pl.Series, keys: pl.Series) -> tuple[Int32s, pl.Series]:
    numbers = keys.fill_null(MISSING).to_numpy()
    if series.has_nulls():
        numbers = np.where(series.is_null().to_numpy(), MISSING, numbers)
    codes, firsts = first_appearances(np.ascontiguousarray(numbers))
    return codes, series.gather(firsts)


def _as_text(binary: pl.Series) -> pl.Series:
    """Some writers of Parquet store text as bytes, and others a UUID."""
    try:
        return binary.cast(pl.String)
    except pl.exceptions.PolarsError:
        return binary.bin.encode("hex")
