"""The arguments of `read` and `from_frame` that the readers need."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from huopm._model.errors import InputError
from huopm._model.periods import PERIODS
from huopm._model.wording import flag, quoted


@dataclass(frozen=True)
class Roles:
    """The column of each role: those that the user named, or those finally chosen.

    In the former, "" says that no column has the role.
    """

    basket: tuple[str, ...] = ()
    item: str | None = None
    quantity: str | None = None
    price: str | None = None
    value: str | None = None
    name: str | None = None
    discount: str | None = None
    void: str | None = None

    @property
    def numbers(self) -> list[str]:
        columns = self.quantity, self.price, self.value, self.discount
        return [column for column in columns if column]

    @property
    def labels(self) -> list[str]:
        return [column for column in (*self.basket, self.item, self.name, self.void) if column]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(self.labels + self.numbers))


def named_roles(basket: object = None, **others: object) -> Roles:
    """Gather the column arguments of `read` and `from_frame`. Labels are compared as text."""
    if others.get("price") not in (None, "") and others.get("value") not in (None, ""):
        raise InputError(f"give {flag('price')} or {flag('value')}, not both")
    keys = [] if basket is None else basket if isinstance(basket, list | tuple) else [basket]
    named = {role: str(label) for role, label in others.items() if label is not None}
    return Roles(tuple(map(str, keys)), **named)


@dataclass(frozen=True, kw_only=True)
class Options:
    named: Roles = field(default_factory=Roles)
    has_profits: bool = False
    has_products: bool = False
    has_price_list: Callable[[], bool] = bool  # whether the product table has prices
    product_key: str | None = None
    level: str | None = None
    by: str | None = None
    period: str | None = None
    date_format: str | None = None
    split: bool | str | None = None
    restarts: tuple[str, ...] = ()  # columns that told receipts apart in an earlier table
    is_matrix: bool = False
    is_part: bool = False  # of several files or sheets, which are joined afterwards
    encoding: str | None = None
    sheet: str | int | Sequence[str | int] | None = None
    separator: str | None = None
    decimal: str | None = None
    ignore_case: bool = False
    strict: bool = False
    call: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'{flag("decimal")} must be "." or ",", not {quoted(self.decimal)}')
        mark = self.separator
        if mark is not None and not (len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'):
            raise InputError(
                f'{flag("separator")} must be one ASCII character or "tab", not {quoted(mark)}'
            )
        if self.period not in (None, *PERIODS):
            raise InputError(
                f"{flag('period')} must be one of {', '.join(PERIODS)}, not {quoted(self.period)}"
            )
        if self.date_format is not None and "%" not in str(self.date_format):
            raise InputError(
                f"{flag('date_format')} takes the codes of strptime, such as %d/%m/%Y or %m/%d/%y,"
                f" not {quoted(self.date_format)}"
            )
        if not isinstance(self.split, bool | None) and any(map(str.isalnum, str(self.split))):
            raise InputError(
                f"{flag('split')} takes the mark between the items, such as |, not"
                f" {quoted(self.split)}"
            )
        if self.product_key is not None and not self.has_products:
            raise InputError(f"{flag('product_key')} needs {flag('products')}")


def options_from(arguments: Mapping[str, Any]) -> Options:
    """Take the arguments of `read` or `from_frame` by their names."""
    given = {each.name: arguments[each.name] for each in fields(Options) if each.name in arguments}
    for column in ("product_key", "level", "by"):
        given[column] = None if given[column] in (None, "") else str(given[column])
    for mark in ("separator", "split"):
        if given.get(mark) in ("tab", "\\t"):
            given[mark] = "\t"
    return Options(
        named=named_roles(**{each.name: arguments[each.name] for each in fields(Roles)}),
        has_profits=arguments["profits"] is not None,
        has_products=arguments["products"] is not None,
        is_matrix=arguments.get("format") == "matrix",
        **given,
    )
