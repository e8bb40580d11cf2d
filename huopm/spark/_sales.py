"""The sales in a Spark frame. Each tally is a job over the cached parts."""

import logging
import math
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeGuard

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, types

from huopm._base.baskets import Whole
from huopm._base.errors import InputError
from huopm._base.tallies import Tally, added
from huopm._base.types import Int32s, Int64s
from huopm._mining.problem import Found
from huopm._mining.query import Query
from huopm._reading.cells.headers import distinct_names
from huopm._reading.describing import what_was_counted
from huopm._reading.parts.piece import Recipe, read_part
from huopm._reading.parts.read import portable, read_in_parts
from huopm._reading.parts.whole import Assembly
from huopm._reading.plan import announce, given_plan
from huopm._reading.reading_file import with_reading
from huopm._stats.in_parts import SalesInParts, blocks_for_runs, joined_part
from huopm._stats.sales import Given, Part, T
from huopm._table.patterns import PatternTable
from huopm.spark._parcels import LINES, Batches, by_key, by_part, packed_row, unpacked
from huopm.spark._requirements import check_version
from huopm.spark._search import FEWEST_GROUPS, LINES_PER_GROUP, TaskPlan, as_found, deal, searched
from huopm.spark._source import Frame, SparkSource, rows_of
from huopm.spark._workers import TALLIES, collected, mapped, partitioned, plain_errors, summed

_Work = Callable[..., Any]  # of a part. It is sent to the executors


@contextmanager
def sales_in(df: Any, arguments: Mapping[str, Any], **wanted: Any) -> Iterator["SparkSales"]:
    """Take the arguments of `from_frame`, and fields of the recipe. Nothing stays cached."""
    if not is_spark(df):
        raise TypeError(
            f"expected a Spark DataFrame, not {type(df).__module__}.{type(df).__name__}."
            " HUOPMPlus.fit and the verbs of huopm itself take data that is on this machine"
        )
    check_version("the session's", df.sparkSession.version, RuntimeError)
    if df.isStreaming:
        raise TypeError("a stream has no last basket: give the table that it is written to")
    sales = SparkSales(df, with_reading(arguments), **wanted)
    with plain_errors(), sales.source.caches:
        yield sales


def is_spark(df: Any) -> TypeGuard[DataFrame]:
    # Before Spark 4, the frames of Spark Connect have a class of their own.
    connect = getattr(sys.modules.get("pyspark.sql.connect.dataframe"), "DataFrame", DataFrame)
    return isinstance(df, (DataFrame, connect))


class SparkSales(SalesInParts):
    """It reads on first use, so that a verb checks its arguments first."""

    backend = "c"

    def __init__(self, df: DataFrame, arguments: Mapping[str, Any], **wanted: Any) -> None:
        super().__init__()
        given, orders = given_plan(arguments), arguments.get("orders")
        self.source = SparkSource(Frame(df), Frame(orders) if is_spark(orders) else None, given)
        self._arguments, self._recipe = arguments, Recipe(given, given, [], [], {}, **wanted)

    @cached_property
    def assembly(self) -> Assembly:
        tables = {name: self._arguments.get(name) for name in ("products", "profits", "orders")}
        for name, own in tables.items():
            if is_spark(own):  # only orders stay in Spark, as a side of the source
                tables[name] = None if name == "orders" else Frame(own).as_polars()
        profits = tables.pop("profits")
        tables = {name: portable(own) for name, own in tables.items()}
        assembly = read_in_parts(self.source, replace(self._recipe, tables=tables), profits)
        notes = "; ".join(note.worded() for note in assembly.whole.noted("reading"))
        logging.getLogger("huopm").info("%s. Read: %s", what_was_counted(assembly.whole), notes)
        announce(assembly.whole)
        return assembly

    @property
    def whole(self) -> Whole:  # type: ignore[override]
        return self.assembly.whole

    def tally(self, count: Callable[[Part, *Given], Tally], *given: *Given) -> Tally:
        tallies = mapped(self.source.pieces, TALLIES, _tally, self.assembly, count, given)
        total: Tally = summed(tallies, self.source.n_parts)
        return total

    def search(self, query: Query) -> Found:
        plan = TaskPlan(self.assembly, query, None, min(FEWEST_GROUPS, self.source.n_parts))
        plan.labels = pa.array(np.arange(len(self.whole.items)))
        return as_found(collected(searched(self.source, self.assembly, plan)), plan)

    def for_runs(self, patterns: PatternTable, work: Callable[[Part, PatternTable], T]) -> list[T]:
        runs = self._runs_of(patterns)
        schema, codes = "run int, part int, block binary", [np.unique(run.codes) for run in runs]
        blocks = mapped(self.source.pieces, schema, _send_to_runs, self.assembly, codes)
        blocks = partitioned(blocks, "run", len(runs))
        done = mapped(blocks, "run int, outcome binary", _work_on_runs, self.whole, runs, work)
        return [pickle.loads(outcome) for _, outcome in sorted(done.collect())]

    def _runs_of(self, patterns: PatternTable) -> list[PatternTable]:
        """Runs of about equal work, and so many that a task can hold the baskets of one."""
        counts, n_runs = self.whole.length_counts, min(FEWEST_GROUPS, self.source.n_parts)
        lengths, rows = np.arange(len(counts)), np.arange(len(patterns))
        while n_runs < len(patterns):
            are_sent = 1 - (1 - 1 / n_runs) ** lengths  # if any of the basket's items is the run's
            if (counts * lengths * are_sent).sum() <= LINES_PER_GROUP:
                break
            n_runs += math.ceil(n_runs / 4)
        volumes = self.assembly.volumes[patterns.codes]
        work = np.bincount(rows.repeat(patterns.lengths), volumes, len(rows)).astype(np.float64)
        return list(map(patterns.take, np.split(rows, deal(work, n_runs))))

    def far_labels(
        self, number: Callable[[Part], Int32s], label: Callable[[Int64s], list[str]]
    ) -> DataFrame:
        source, plan = self.source, self.source.recipe.plan
        key = [*(plan.basket or ()), *(plan.basket_per or ())] or source.recipe.columns
        fields = source.lines.select(key).schema.fields
        schema = types.StructType([*fields, types.StructField("label", types.StringType())])
        given = source.recipe, self.assembly, schema.names[:-1], number, label
        return mapped(source.parcels, schema, _label, *given).toDF(*distinct_names([*key, "label"]))


def _tally(assembly: Assembly, count: _Work, given: Any, batches: Batches) -> Batches:
    total = None
    for number, piece in unpacked(batches):  # noqa: B007
        total = added(total, count(assembly.part_of(piece), *given))
    if total is not None:
        yield packed_row({"part": number}, tally=total)


def _send_to_runs(assembly: Assembly, runs: list[Int32s], batches: Batches) -> Batches:
    for number, piece in unpacked(batches):
        for run, block in enumerate(blocks_for_runs(assembly.part_of(piece), runs)):
            yield packed_row({"run": run, "part": number}, block=block)


def _work_on_runs(whole: Whole, runs: list[PatternTable], work: _Work, batches: Batches) -> Batches:
    for run, blocks in by_key(batches):
        part = joined_part(blocks, whole)
        blocks.clear()  # and so free their memory
        yield packed_row({"run": run}, outcome=work(part, runs[run]))


def _label(
    recipe: Recipe,
    assembly: Assembly,
    key: list[str],
    number: _Work,
    label: _Work,
    batches: Batches,
) -> Batches:
    for _, sides in by_part(batches):
        piece, tally = read_part(recipe, *rows_of(recipe, sides))
        if piece is None:
            raise InputError(tally.error.things()[0] if tally.error else "")
        part, (table, positions) = assembly.part_of(piece), sides[LINES]
        numbers, which = np.unique(number(part), return_inverse=True)
        labels = pa.array(label(numbers.astype(np.int64)), pa.string()).take(which)
        ids = table.select(key).take(positions.searchsorted(part.order))
        yield from ids.append_column("label", labels).to_batches()
