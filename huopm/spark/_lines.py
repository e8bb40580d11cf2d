"""The rules for single lines as Spark expressions, as `_reading/baskets/rules.py` has them."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

from pyspark.sql import Column, DataFrame, Row, types
from pyspark.sql import functions as F

from huopm._model.errors import InputError, warn
from huopm._model.lookup import spellings
from huopm._model.types import Item
from huopm._model.wording import counted, flag, listed
from huopm._reading.baskets.profits import profit_keys
from huopm._reading.baskets.rules import INCOMPLETE, RETURNED, ROUNDING, VOID
from huopm._reading.cells.values import MISSING
from huopm._reading.plan import Plan
from huopm.spark._columns import Source, line_place
from huopm.spark._text_numbers import number_columns

_UNPRICED = "not in the profit table"
_NO_ITEM = "items are integers or text, and this is neither"
_OVERFLOW = "quantity × price is too large for a float"
_MOST_LISTED = 5


@dataclass(frozen=True)
class CleanLines:
    # The keys, "item" and "utility". A line that is left out stays, with a null utility, so that
    # a basket with no line left can be reported.
    frame: DataFrame
    keys: list[str]
    n_lines: int

    @property
    def item_type(self) -> str:
        return self.frame.schema["item"].dataType.simpleString()


def clean_lines(source: Source, profits: Mapping[Item, float] | None, plan: Plan) -> CleanLines:
    """Apply the rules. One pass over the lines raises and warns before anything is shuffled."""
    if "discount" in source.headers and isinstance(source.type_of("discount"), types.StringType):
        bare = F.trim(F.regexp_replace("discount", "%", ""))
        source = replace(source, frame=source.frame.withColumn("discount", bare))
    numbers = number_columns(source, plan.decimal)
    frame = source.frame.withColumns({**numbers, "clean_item": item_of(source)})
    if profits is not None:
        frame = _with_profits(frame, profits, plan.ignore_case)
    frame = frame.withColumn("utility", _utility(frame, plan.discount_type))
    has_basket = reduce(operator.and_, (F.col(key).isNotNull() for key in source.keys))
    frame = frame.withColumn("fault", _fault(frame.columns, has_basket))
    n_lines = _audit(replace(source, frame=frame), plan.strict)
    utility = F.when(F.col("fault").isNull(), F.col("utility")).alias("utility")
    kept = frame.where(has_basket).select(*source.keys, F.col("clean_item").alias("item"), utility)
    return CleanLines(kept, source.keys, n_lines)


def item_of(source: Source) -> Column:
    """Text, or a 64-bit integer. Null for a number that is none, such as 2.5."""
    item, kind = F.col("item"), source.type_of("item")
    if isinstance(kind, types.StringType):
        return item
    whole = F.expr("try_cast(item as long)")
    if isinstance(kind, types.DoubleType):
        return F.when((whole == item) & (F.abs(item) <= 2**53), whole)
    return whole if isinstance(kind, types.IntegralType) else F.when(whole == item, whole)


def as_spelled_in(item: Item, item_type: str) -> Item | None:
    """Return the item as a column of this type would hold it: 7 for "7"."""
    for spelling in spellings(item):
        if isinstance(spelling, str) == (item_type == "string"):
            return spelling if isinstance(spelling, str) or -(2**63) <= spelling < 2**63 else None
    return None


def report_left_out(number: int, noun: str, cause: str, place: str, strict: bool) -> None:
    finding = f"{counted(number, noun)} {cause} (such as {place})"
    if strict:
        raise InputError(f"{finding}; {flag('strict')} allows nothing to be left out")
    warn(f"left out {finding}")


def _with_profits(frame: DataFrame, profits: Mapping[Item, float], ignore_case: bool) -> DataFrame:
    """The driver can hold the distinct items, since the table has to list each that was sold."""
    item_type = frame.schema["clean_item"].dataType.simpleString()
    items = [row[0] for row in frame.select("clean_item").dropna().distinct().collect()]
    places, numbers = profit_keys(profits, ignore_case).find(items), list(profits.values())
    rows = [
        (item, None if math.isnan(numbers[at]) else numbers[at], True)
        for item, at in zip(items, places.tolist(), strict=True)
        if at != MISSING
    ]
    prices = frame.sparkSession.createDataFrame(
        rows, f"clean_item {item_type}, price double, listed boolean"
    )
    joined = frame.join(prices.hint("broadcast"), "clean_item", "left")
    # A return needs no profit: it is left out as a return.
    return joined.withColumn("price", F.when(F.col("listed"), F.col("price")).otherwise(0.0))


def _utility(frame: DataFrame, discount_type: str | None) -> Column:
    roles = ["value"] if "value" in frame.columns else ["quantity", "price"]
    factors = [F.col(role) for role in roles if role in frame.columns]
    full: Column = reduce(operator.mul, factors) if factors else F.lit(1.0)
    if not discount_type:
        return full
    off = F.coalesce(F.col("discount"), F.lit(0.0))
    lowest, highest = frame.agg(F.min(off), F.max(off)).collect()[0]
    if highest is not None and highest <= 0:  # some tills write what they take off as negative
        off, lowest, highest = F.abs(off), -highest, -lowest
    if discount_type == "amount":
        return F.when(F.abs(full - off) < ROUNDING * full, 0.0).otherwise(full - off)
    whole = 100 if discount_type == "percent" else 1
    if highest is not None and (lowest < 0 or highest > whole):
        raise InputError(
            f"{100 / whole * (lowest if lowest < 0 else highest):g}% is no rate of discount"
        )
    return full * (1 - off / whole)


def _fault(columns: list[str], has_basket: Column) -> Column:
    """What is wrong with a line, or null. For an infinite number it is the column's role."""
    numbers = {role: F.col(role) for role in ("quantity", "price", "value") if role in columns}
    has_ids = has_basket & F.col("item").isNotNull()
    fault = F.when(F.col("item").isNotNull() & F.col("clean_item").isNull(), _NO_ITEM)
    for role, number in numbers.items():
        fault = fault.when(F.abs(number) == math.inf, role)
    fault = fault.when(F.col("void"), VOID)
    if "listed" in columns:
        is_sold = numbers.get("quantity", F.lit(1)) > 0
        fault = fault.when(has_ids & is_sold & F.col("listed").isNull(), _UNPRICED)
    is_complete = reduce(operator.and_, (each.isNotNull() for each in numbers.values()), has_ids)
    fault = fault.when(~is_complete, INCOMPLETE)
    for role, number in numbers.items():
        fault = fault.when(number <= 0 if role == "quantity" else number < 0, RETURNED)
    return fault.when(F.col("utility") < 0, RETURNED).when(F.col("utility") == math.inf, _OVERFLOW)


def _audit(source: Source, strict: bool) -> int:
    """Raise or warn of each fault, and return the number of lines."""
    findings = source.frame.where(F.col("fault").isNotNull()).groupBy("fault")
    rows = findings.agg(F.count("*").alias("number"), F.min(source.line).alias("line")).collect()
    by_fault = {row.fault: row for row in rows}
    for fault in sorted(by_fault.keys() - {VOID, INCOMPLETE, RETURNED}):
        raise InputError(_refusal(source, fault, by_fault[fault].line))
    for cause in (VOID, INCOMPLETE, RETURNED):
        if row := by_fault.get(cause):
            report_left_out(row.number, "line", cause, line_place(row.line), strict)
    return source.frame.count()


def _refusal(source: Source, fault: str, line: Row) -> str:
    if fault in source.numbers:
        return f"{source.cell_place(line, fault)}: the {fault} is infinite"
    if fault != _UNPRICED:
        return f"{line_place(line)}: {fault}"
    absent = source.frame.where(F.col("fault") == fault).select("clean_item").distinct()
    firsts = [row[0] for row in absent.orderBy("clean_item").take(_MOST_LISTED)]
    return (
        f"the profit table is missing {counted(absent.count(), 'item')}, such as {listed(firsts)}"
    )
