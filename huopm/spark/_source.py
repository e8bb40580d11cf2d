"""A Spark frame as the reader's source: a sample of it, and its parts of whole baskets."""

import math
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
import polars as pl
from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as F

from huopm._base.tallies import added
from huopm._reading.cells.headers import distinct_names
from huopm._reading.parts.piece import PartTally, Recipe, customers_of, read_part
from huopm._reading.parts.read import PartSample, order_key_columns, sampling_plan
from huopm._reading.parts.rows import PartRows
from huopm._reading.plan import Plan
from huopm.spark import _parcels
from huopm.spark._parcels import LINES, ORDERS, SCHEMA, Batches, Placed, packed_row
from huopm.spark._workers import cached, collected, mapped, partitioned, summed, unmeasured_batches

LINES_PER_PART = 1_000_000
SAMPLE_ROWS = 20_000
_FEWEST_TASKS, _MOST_PARTS_A_TASK = 8, 6
_ROWS_AT_ONCE, _ROWS_A_PARCEL = 200_000, 5000
_FEWEST_IDS = 50  # in a sample. Where they start again each day, one id has very many lines


class Frame:
    """Columns go by position: Spark takes a dot for a struct's field, and names may repeat."""

    def __init__(self, df: DataFrame) -> None:
        self.names = distinct_names(df.columns)
        self.df = df.toDF(*(f"c{position}" for position in range(len(self.names))))
        columns = zip(self.names, map(_cells, self.df.schema.fields), strict=True)
        self.columns = {name: cells for name, cells in columns if cells is not None}

    def select(self, names: list[str]) -> DataFrame:
        return self.df.select(*map(self.columns.__getitem__, names))

    def collect(self, most: int | None = None, where: Column | None = None) -> PartRows:
        """All columns that can be read."""
        rows = self.df.withColumn("position", F.monotonically_increasing_id())
        rows = rows if where is None else rows.where(where)
        rows = (rows.limit(most) if most else rows).select(*self.columns.values(), "position")
        table = collected(rows).sort_by("position")
        return _as_rows((table.drop_columns("position"), table["position"].to_numpy()), self.names)

    def as_polars(self) -> pl.DataFrame:
        return pl.DataFrame(self.collect().columns)


def _cells(field: types.StructField) -> Column | None:
    """None for records and other objects."""
    column, kind = F.col(field.name), field.dataType
    if isinstance(kind, types.TimestampType):  # as the session's clock shows it
        return column.cast("timestamp_ntz").alias(field.name)
    if isinstance(kind, types.NullType):
        return column.cast("string").alias(field.name)
    inner = kind.elementType if isinstance(kind, types.ArrayType) else kind
    plain = types.NumericType, types.StringType, types.BinaryType, types.BooleanType
    return column if isinstance(inner, (*plain, types.DateType, types.TimestampNTZType)) else None


class SparkSource:
    """After `read`, `pieces` has a row for each part, and is cached until `caches` closes."""

    recipe: Recipe
    parcels: DataFrame
    pieces: DataFrame

    def __init__(self, lines: Frame, orders: Frame | None, given: Plan) -> None:
        self.lines, self._orders, self._given = lines, orders, given
        self.caches = ExitStack()

    @cached_property
    def _head(self) -> PartRows:
        return self.lines.collect(SAMPLE_ROWS + 1)

    @cached_property
    def _n_lines(self) -> int:
        return n if (n := len(self._head.positions)) <= SAMPLE_ROWS else self.lines.df.count()

    @property
    def n_parts(self) -> int:
        """Set here and not by the session, because a task holds its whole part in memory."""
        return max(1, math.ceil(self._n_lines / LINES_PER_PART))

    def sample(self) -> PartSample:
        rows, orders = self._head, self._orders.collect(SAMPLE_ROWS + 1) if self._orders else None
        if self._n_lines > SAMPLE_ROWS:
            rows = self._some_baskets(sampling_plan(rows, self._given).basket or ())
        sizes = self._n_lines, len(orders.positions) if orders else 0
        return PartSample(rows, orders, max(sizes) <= SAMPLE_ROWS)

    def _some_baskets(self, key: tuple[str, ...]) -> PartRows:
        """Those with some hashes, which are whole and the same for any order of the rows."""
        first = next((name for name in key if name in self.lines.columns), None)
        cells = self.lines.columns[first] if first else F.col("position")
        one_in = math.ceil(self._n_lines / SAMPLE_ROWS)
        while True:
            chosen = cells.isNotNull() & (F.pmod(F.xxhash64(cells), F.lit(one_in)) == 0)
            rows = self.lines.collect(5 * SAMPLE_ROWS, chosen)
            if one_in == 1 or not first or rows.columns[first].n_unique() >= _FEWEST_IDS:
                return rows
            one_in = math.ceil(one_in / 16)

    def read(self, recipe: Recipe) -> PartTally:
        self.caches.close()
        headers = [frame.names for frame in (self.lines, self._orders) if frame]
        self.recipe = recipe = replace(recipe, headers=headers)
        plan, n_parts = recipe.plan, self.n_parts
        parcels = self._wrapped(self.lines, recipe.columns, plan.basket or (), LINES)
        if self._orders:
            key = order_key_columns(self._orders.names, plan)
            parcels = parcels.union(self._wrapped(self._orders, recipe.order_columns, key, ORDERS))
        parcels = self._by_task(parcels)
        if n_parts > 1 and any(own and own.customer for own in (plan, plan.of_orders)):
            parcels = self._by_task(mapped(parcels, SCHEMA, _wrap_by_customer, recipe, n_parts))
        self.parcels = parcels
        with unmeasured_batches(parcels.sparkSession):  # no part comes near the limit
            read = mapped(parcels, "part int, tally binary, piece binary", _read_parts, recipe)
            self.pieces = cached(read, self.caches).select("part", "piece")
            tally: PartTally = summed(read.select("part", "tally"), n_parts)
        return tally

    def _by_task(self, parcels: DataFrame) -> DataFrame:
        """To start a task costs as much as most work on a part, so a task takes a few."""
        each = min(math.ceil(self.n_parts / _FEWEST_TASKS), _MOST_PARTS_A_TASK)
        return partitioned(parcels, f"part div {each}", math.ceil(self.n_parts / each))

    def _wrapped(self, frame: Frame, names: list[str], key: Any, side: int) -> DataFrame:
        rows = frame.select(names)
        if side == LINES and not self._n_lines:  # an empty part says what a full one would
            none = self._head.positions
            [row] = _parcels.wrapped((collected(rows), none), none, side).to_pylist()
            return rows.sparkSession.createDataFrame([tuple(row.values())], SCHEMA)
        # Few rows stay in the processor's cache, but a parcel should not be too small.
        size = min(max(_ROWS_AT_ONCE, _ROWS_A_PARCEL * self.n_parts), LINES_PER_PART)
        places = [f"c{frame.names.index(name)}" for name in key]
        return mapped(rows, SCHEMA, _parcels.wrapped_by_key, places, side, self.n_parts, size)


def _wrap_by_customer(recipe: Recipe, n_parts: int, batches: Batches) -> Batches:
    """A basket with no customer stays where it is."""
    for part, sides in _parcels.by_part(batches):
        customers = customers_of(recipe, *rows_of(recipe, sides))
        for side, rows in sides.items():
            parts = np.full(len(rows[1]), part)
            if customers:
                parts = _parcels.parts_by_cell(customers[side], n_parts, part)
            yield _parcels.wrapped(rows, parts, side)


def _read_parts(recipe: Recipe, batches: Batches) -> Batches:
    read = {at: read_part(recipe, *rows_of(recipe, own)) for at, own in _parcels.by_part(batches)}
    total = reduce(added, (tally for _, tally in read.values()), None)
    for part, (piece, _) in read.items():
        yield packed_row({"part": part}, tally=total, piece=piece)
        total = None


def rows_of(recipe: Recipe, sides: dict[int, Placed]) -> tuple[PartRows, PartRows | None]:
    lines = _as_rows(sides[LINES], recipe.headers[LINES])
    if ORDERS in sides:
        return lines, _as_rows(sides[ORDERS], recipe.headers[ORDERS])
    empty = dict.fromkeys(recipe.order_columns, pl.Series(dtype=pl.String))
    return lines, PartRows(recipe.headers[ORDERS], empty, lines.positions[:0]) if empty else None


def _as_rows(rows: Placed, names: list[str]) -> PartRows:
    """The table's columns are called by their places among the names."""
    table, positions = rows
    columns = pl.DataFrame(table).get_columns()
    return PartRows(names, {names[int(each.name[1:])]: each for each in columns}, positions)
