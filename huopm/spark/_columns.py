"""The user's columns under fixed names, with null for every kind of empty cell."""

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame, Row, Window, types
from pyspark.sql import functions as F

from huopm._model.errors import InputError
from huopm._model.wording import quoted
from huopm._reading.cells.coded import BLANKS
from huopm._reading.cells.headers import distinct_names
from huopm._reading.cells.keywords import void_marks
from huopm._reading.cells.values import NULL_WORDS
from huopm._reading.plan import Plan
from huopm.spark._spellings import with_cases_joined, with_fallback_items

NUMBER_ROLES = ("quantity", "price", "value", "discount")
NOT_SINGLE = (
    "holds lists or other objects where single values are needed: explode the column, so that each"
    " basket line has a row of its own"
)
_TIME = r"[ T,]*[0-9]{1,2}:[0-9]{2}.*"
_MOST_MARKS = 10_000


@dataclass(frozen=True)
class Source:
    frame: DataFrame  # the keys, "void", and a column named after each other role in use
    keys: list[str]  # the columns that together identify a basket
    headers: dict[str, str]  # what the user calls each column

    @property
    def numbers(self) -> list[str]:
        return [role for role in NUMBER_ROLES if role in self.headers]

    @property
    def line(self) -> Column:
        """Spark's rows have no position, so a line goes by its basket and item."""
        return F.struct(*(F.col(name).cast("string").alias(name) for name in [*self.keys, "item"]))

    def type_of(self, name: str) -> types.DataType:
        return self.frame.schema[name].dataType

    def cell_place(self, line: Row, name: str) -> str:
        return f"{line_place(line)}, column {quoted(self.headers[name])}"


def basket_place(keys: list[object]) -> str:
    return "basket " + " + ".join(quoted(None if key is None else str(key)) for key in keys)


def line_place(line: Row) -> str:
    return f"{basket_place(list(line[:-1]))}, item {quoted(line[-1])}"


def tidy_columns(df: DataFrame) -> tuple[DataFrame, dict[str, Column | None]]:
    """Columns go by position: Spark takes a dot for a struct's field, and names may repeat."""
    names = distinct_names(df.columns)
    frame = df.toDF(*(f"column_{position}" for position in range(len(names))))
    return frame, dict(zip(names, map(_cells, frame.schema.fields), strict=True))


def chosen_columns(df: DataFrame, plan: Plan) -> Source:
    frame, columns = tidy_columns(df)

    def cells(header: str) -> Column:
        if (column := columns[header]) is None:
            raise InputError(f"column {quoted(header)} {NOT_SINGLE}")
        return column

    own, per = plan.basket or (), plan.basket_per or ()
    keys = [f"key_{number}" for number in range(len(own) + len(per))]
    voids = {f"void_{number}": header for number, header in enumerate(plan.void or ())}
    roles = {role: getattr(plan, role) for role in ("item", "fallback_item", "name", *NUMBER_ROLES)}
    headers = dict(zip(keys, own + per, strict=True)) | {r: n for r, n in roles.items() if n}
    frame = frame.select(*(cells(header).alias(name) for name, header in (headers | voids).items()))
    for key in keys[: len(own)]:
        if isinstance(frame.schema[key].dataType, types.StringType):
            frame = frame.withColumn(key, F.when(~F.col(key).isin(*NULL_WORDS), F.col(key)))
    for key in keys[len(own) :]:
        frame = frame.withColumn(key, _setting(key, keys[: len(own)]))
    for label in {"item", "name"} & headers.keys() if plan.totals else ():
        is_total = F.col(label).cast("string").isin(*plan.totals or ())
        frame = frame.where(~F.coalesce(is_total, F.lit(False)))
    is_void = F.lit(False)
    for name, header in voids.items():
        is_marked = _marked_void(frame, name, header)
        if plan.void_scope == "basket":
            is_marked |= F.col(name).isNull() & F.max(is_marked).over(Window.partitionBy(*keys))
        is_void |= is_marked
    frame = frame.withColumn("void", is_void).drop(*voids)
    frame = with_fallback_items(frame) if plan.fallback_item else frame
    source = Source(with_cases_joined(frame) if plan.ignore_case else frame, keys, headers)
    _check_type(source, "item", "items are integers or text")
    for role in source.numbers:
        _check_type(source, role, f"a {role} is a number", types.BooleanType)
    return source


def _setting(name: str, numbers: list[str]) -> Column:
    """A line's store, till or day. An export may give it on one of an order's lines only."""
    text = F.regexp_replace(F.col(name).cast("string"), _TIME, "")
    return F.coalesce(text, F.max(text).over(Window.partitionBy(*numbers)), F.lit(""))


def _marked_void(frame: DataFrame, name: str, header: str) -> Column:
    """Judge the column's few distinct cells as one machine does. Every date counts as one."""
    text = F.regexp_replace(F.col(name).cast("string"), r"^\d{4}-\d\d-\d\d.*", "2000-01-01")
    cells = frame.where(text.isNotNull()).select(text).distinct().take(_MOST_MARKS)
    return F.coalesce(text.isin(void_marks(header, [row[0] for row in cells])), F.lit(False))


def _cells(field: types.StructField) -> Column | None:
    """None for a column of lists or other objects."""
    column, kind = F.col(field.name), field.dataType
    if isinstance(kind, types.StringType | types.BinaryType | types.NullType):
        text = F.btrim(column.cast(types.StringType()), F.lit(BLANKS))
        return F.when(text != "", text)
    if isinstance(kind, types.FloatType | types.DoubleType):
        return F.when(~F.isnan(column), column.cast("double") + 0.0)  # makes -0.0 equal 0.0
    return column if isinstance(kind, types.AtomicType) and kind.typeName() != "variant" else None


def _check_type(source: Source, name: str, rule: str, *others: type) -> None:
    kind = source.type_of(name)
    if not isinstance(kind, (types.NumericType, types.StringType, *others)):
        raise InputError(
            f"column {quoted(source.headers[name])} has the type {kind.simpleString()}, but {rule}"
        )
