"""Parquet files, with one row per basket line."""

import io

import polars as pl

from huopm._errors import InputError
from huopm.io._headers import distinct_names
from huopm.io._lines import Lines
from huopm.io._options import Options
from huopm.io._table import POLARS_FAULTS, polars_table, table_lines


def parquet_lines(data: bytes, options: Options) -> Lines:
    try:
        names = distinct_names(list(pl.read_parquet_schema(io.BytesIO(data))))
        choice = options.choose(names)
        frame = pl.read_parquet(data, columns=list(map(names.index, choice.roles.columns)))
        table = polars_table(frame, choice, lambda row: f"row {row + 1}")
    except POLARS_FAULTS as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"the Parquet file is cut short or damaged: {reason}") from None
    return table_lines(table, options)
