"""The user's columns under fixed names, with null for every kind of empty cell."""

from dataclasses import dataclass, replace

from pyspark.sql import Column, DataFrame, Row, types
from pyspark.sql import functions as F

from huopm._model.errors import InputError
from huopm._model.wording import quoted
from huopm._reading.cells.coded import BLANKS
from huopm._reading.cells.headers import distinct_names
from huopm._reading.cells.labels import marks_void
from huopm._reading.cells.values import NULL_WORDS
from huopm._reading.columns.decisions import Choice

NUMBER_ROLES = ("quantity", "price", "value")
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


def chosen_columns(frame: DataFrame, choice: Choice) -> Source:
    roles = replace(choice.roles, void=None)
    keys = [f"key_{number}" for number in range(len(roles.basket))]
    headers = dict(zip(keys, roles.basket, strict=True))
    headers |= {role: name for role, name in vars(roles).items() if role != "basket" and name}
    # By position, since Spark takes a dot for a struct's field, and names may repeat.
    names = distinct_names(frame.columns)
    numbered = frame.toDF(*(f"column_{position}" for position in range(len(names))))
    fields = dict(zip(names, numbered.schema.fields, strict=True))
    columns = (_cells(fields[header], header).alias(name) for name, header in headers.items())
    is_void = F.lit(False)
    for header in choice.void_columns:
        is_void |= _marked_void(numbered, fields[header], choice.is_void_flag(header))
    chosen = numbered.select(*columns, is_void.alias("void"))
    for key in keys:
        if isinstance(chosen.schema[key].dataType, types.StringType):
            chosen = chosen.withColumn(key, F.when(~F.col(key).isin(*NULL_WORDS), F.col(key)))
    source = Source(chosen, keys, headers)
    _check_type(source, "item", "items are integers or text")
    for role in source.numbers:
        _check_type(source, role, f"a {role} is a number", types.BooleanType)
    return source


def _marked_void(frame: DataFrame, field: types.StructField, is_flag: bool) -> Column:
    """Judge the column's few distinct cells as one machine does. Every date counts as one."""
    text = F.regexp_replace(F.col(field.name).cast("string"), r"^\d{4}-\d\d-\d\d.*", "2000-01-01")
    cells = [
        row[0] for row in frame.where(text.isNotNull()).select(text).distinct().take(_MOST_MARKS)
    ]
    marks = [cell for cell in cells if marks_void(cell, is_flag)]
    return F.coalesce(text.isin(marks), F.lit(False))


def _cells(field: types.StructField, header: str) -> Column:
    column, kind = F.col(field.name), field.dataType
    if isinstance(kind, types.StringType | types.BinaryType | types.NullType):
        text = F.btrim(column.cast(types.StringType()), F.lit(BLANKS))
        return F.when(text != "", text)
    if isinstance(kind, types.FloatType | types.DoubleType):
        return F.when(~F.isnan(column), column.cast("double") + 0.0)  # makes -0.0 equal 0.0
    if not isinstance(kind, types.AtomicType) or kind.typeName() == "variant":
        raise InputError(
            f"column {quoted(header)} holds lists or other objects where single values are needed:"
            " explode the column, so that each basket line has a row of its own"
        )
    return column


def _check_type(source: Source, name: str, rule: str, *others: type) -> None:
    kind = source.type_of(name)
    if not isinstance(kind, (types.NumericType, types.StringType, *others)):
        raise InputError(
            f"column {quoted(source.headers[name])} has the type {kind.simpleString()}, but {rule}"
        )
