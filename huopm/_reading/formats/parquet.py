"""Parquet files, with one row per basket line."""

import io

import polars as pl

from huopm._model.errors import InputError
from huopm._reading.columns.headers import choose_roles, distinct_names
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.tables.table import POLARS_FAULTS, polars_table, table_lines


def parquet_lines(data: bytes, options: Options) -> Lines:
    try:
        names = distinct_names(list(pl.read_parquet_schema(io.BytesIO(data))))
        choice = choose_roles(names, options.named, options.has_profits)
        frame = pl.read_parquet(data, columns=list(map(names.index, choice.roles.columns)))
        table = polars_table(frame, choice, lambda row: f"row {row + 1}")
    except POLARS_FAULTS as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"the Parquet file is cut short or damaged: {reason}") from None
    return table_lines(table, options)
