"""The user's columns under fixed names, with null for every kind of empty cell."""

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame, Row, types
from pyspark.sql import functions as F

from huopm._model.errors import InputError
from huopm._model.wording import quoted
from huopm._reading.columns.headers import distinct_names
from huopm._reading.options import Roles
from huopm._reading.tables.coded import BLANKS
from huopm._reading.tables.table import not_single_values

NUMBER_ROLES = ("quantity", "price", "value")


@dataclass(frozen=True)
class Source:
    frame: DataFrame  # the keys, "item", and a column named after each other role that is filled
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


def chosen_columns(frame: DataFrame, roles: Roles) -> Source:
    keys = [f"key_{number}" for number in range(len(roles.basket))]
    headers = dict(zip(keys, roles.basket, strict=True))
    headers |= {role: name for role, name in vars(roles).items() if role != "basket" and name}
    # By position, since Spark takes a dot for a struct's field, and names may repeat.
    names = distinct_names(frame.columns)
    numbered = frame.toDF(*(f"column_{position}" for position in range(len(names))))
    fields = dict(zip(names, numbered.schema.fields, strict=True))
    columns = (_cells(fields[header], header).alias(name) for name, header in headers.items())
    source = Source(numbered.select(*columns), keys, headers)
    _check_type(source, "item", "items are integers or text")
    for role in source.numbers:
        _check_type(source, role, f"a {role} is a number", types.BooleanType)
    return source


def _cells(field: types.StructField, header: str) -> Column:
    column, kind = F.col(field.name), field.dataType
    if isinstance(kind, types.StringType | types.BinaryType | types.NullType):
        text = F.btrim(column.cast(types.StringType()), F.lit(BLANKS))
        return F.when(text != "", text)
    if isinstance(kind, types.FloatType | types.DoubleType):
        return F.when(~F.isnan(column), column.cast("double") + 0.0)  # makes -0.0 equal 0.0
    if not isinstance(kind, types.AtomicType) or isinstance(kind, types.VariantType):
        raise not_single_values(header)
    return column


def _check_type(source: Source, name: str, rule: str, *others: type) -> None:
    kind = source.type_of(name)
    if not isinstance(kind, (types.NumericType, types.StringType, *others)):
        raise InputError(
            f"column {quoted(source.headers[name])} has the type {kind.simpleString()}, but {rule}"
        )
