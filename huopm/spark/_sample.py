"""The plan for a Spark frame, inferred as on one machine from some of its baskets."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from pyspark.sql import DataFrame, Row
from pyspark.sql import functions as F

from huopm._model.errors import warn
from huopm._reading.column import Column, Unreadable, values_column
from huopm._reading.describing import notes_on
from huopm._reading.infer.choose_columns import basket_columns, infer
from huopm._reading.plan import Plan
from huopm._reading.table import Origin, Table
from huopm.spark._columns import NOT_SINGLE, tidy_columns

SAMPLE_ROWS = 10_000
_FIRST_TRY = 32  # one basket in so many is mostly enough, and spares sorting the others


class _Sample(Table):
    def __init__(self, names: list[str], readable: list[str], rows: list[Row]) -> None:
        super().__init__(names, Origin(), lambda _: "a sampled row")
        self._readable, self._rows = readable, rows

    def read(self, names: Sequence[str]) -> list[Column]:
        return [
            values_column([row[self._readable.index(name)] for row in self._rows])
            if name in self._readable
            else Unreadable(len(self._rows), NOT_SINGLE)
            for name in names
        ]


def inferred_plan(df: DataFrame, given: Plan) -> Plan:
    """The baskets with the lowest hashes are whole, and the same for any order of the rows."""
    given = replace(given, form="lines", split=False)
    frame, columns = tidy_columns(df)
    readable = {name: column for name, column in columns.items() if column is not None}

    def sample(rows: DataFrame) -> Table:
        cells = rows.limit(SAMPLE_ROWS).select(*readable.values()).collect()
        return _Sample(list(columns), list(readable), cells)

    table = sample(frame)
    if len(table) == SAMPLE_ROWS and (key := basket_columns(table, given)):
        hashed = F.xxhash64(readable[key[0]])
        for one_in in (_FIRST_TRY, 1):
            some = frame.where(readable[key[0]].isNotNull() & (F.pmod(hashed, F.lit(one_in)) == 0))
            if len(table := sample(some.orderBy(hashed))) == SAMPLE_ROWS:
                ids = table[key[0]].cells.codes  # the last basket is cut short
                table = table.take((ids < max(ids.max(), 1)).nonzero()[0])
                break
    plan = infer(table, given)
    logging.getLogger("huopm").info("; ".join(notes_on(plan)))
    for doubt in plan.doubts:
        warn(doubt)
    return plan
