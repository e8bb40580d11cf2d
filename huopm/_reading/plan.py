"""The plan: every decision on how to read a table, with its reason and the flag that sets it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from huopm._model.baskets import Baskets
from huopm._model.errors import InputError, warn
from huopm._model.periods import PERIODS
from huopm._model.types import Item
from huopm._model.wording import flag, quoted
from huopm._reading.cells import headers

FORMATS = (
    "spmf",
    "quantities",
    "csv",
    "tsv",
    "parquet",
    "json",
    "jsonl",
    "excel",
    "baskets",
    "matrix",
)
CHOICES = {
    "format": FORMATS,
    "period": PERIODS,
    "discount_type": ("rate", "percent", "amount"),
    "void_scope": ("line", "basket"),
}
# The arguments that name one column, and those that may name several.
COLUMN_ROLES = (
    *("item", "fallback_item", "name", "quantity", "price", "value", "discount"),
    *("date", "customer", "by", "level"),
)
LIST_ROLES = "basket", "basket_per", "void", "ignore"

Form = Literal["lines", "lists", "wide", "item rows", "array"]


@dataclass(frozen=True, kw_only=True)
class Arguments:
    """The decisions that `read` has an argument for, and explains.

    None leaves one open. An empty text or tuple says that no column has the role.
    """

    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | int | Sequence[str | int] | None = None
    basket: tuple[str, ...] | None = None  # with none, each row is a basket
    basket_per: tuple[str, ...] | None = None
    item: str | None = None
    fallback_item: str | None = None
    split: bool | str | None = None
    name: str | None = None
    quantity: str | None = None
    price: str | None = None
    value: str | None = None
    discount: str | None = None
    discount_type: str | None = None
    decimal: str | None = None
    void: tuple[str, ...] | None = None
    void_scope: str | None = None
    totals: tuple[str, ...] | None = None
    ignore: tuple[str, ...] | None = None
    date: str | None = None
    date_format: str | None = None
    customer: str | None = None
    by: str | None = None
    period: str | None = None
    product_key: str | None = None
    order_key: str | None = None
    level: str | None = None
    ignore_case: bool = False
    strict: bool = False


@dataclass(frozen=True, kw_only=True)
class Plan(Arguments):
    """It starts as the user's arguments. `infer` closes what they leave open."""

    has_profits: bool = False
    has_products: bool = False
    has_orders: bool = False
    of_orders: "Plan | None" = None  # the plan for the table of orders
    form: Form | None = None
    item_columns: Mapping[str, Item | None] = field(default_factory=dict)  # of a wide table
    product_name: str | None = None  # the product table's columns, which `name` and `price` set
    product_price: str | None = None
    # For cells that read both ways, unless `decimal` or `date_format` says how to read all.
    decimal_marks: Mapping[str, str] = field(default_factory=dict)  # by column
    date_order: str | None = None
    categories: tuple[str, ...] = ()  # columns that would make good levels
    reasons: Mapping[str, str] = field(default_factory=dict)  # by each field that was inferred
    doubts: tuple[str, ...] = ()  # to warn of
    # What `fit` saw, and later input has to match:
    columns: tuple[str, ...] = ()  # named levels of an index come last
    width: int = 0  # without those
    feature_names: tuple[str, ...] | None = None  # as the user calls them, if all are text

    @property
    def labels(self) -> list[str]:
        """The columns of a table of lines whose cells are compared."""
        others = self.item, self.fallback_item, self.name
        return _distinct(*self.basket or (), *others, *self.void or ())

    @property
    def numbers(self) -> list[str]:
        return _distinct(self.quantity, self.price, self.value, self.discount)

    @property
    def taken(self) -> list[str]:
        return _distinct(*self.labels, *self.numbers)

    def names_customers(self, column: str) -> bool:
        """Whether its cells must be kept off a page that gets sent on."""
        return column == self.customer or bool(headers.customer_tiers([column]))


class Reading(NamedTuple):
    baskets: Baskets
    plans: Sequence[Plan]  # one for each shape of file
    profits: dict[Item, float] | None = None

    def announced(self) -> "Reading":
        for message in (*self.baskets.doubts, *self.baskets.left_out):
            warn(message)
        return self


def _distinct(*names: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))


def given_plan(arguments: Mapping[str, Any]) -> Plan:
    """Check the arguments of `read`, `from_frame` or Spark's `mine`. Labels count as text."""
    given = {
        each.name: value
        for each in fields(Arguments)
        if (value := arguments.get(each.name)) is not None
    }
    for name in given.keys() & {*COLUMN_ROLES, "product_key", "order_key"}:
        given[name] = str(given[name])
    for name in given.keys() & {*LIST_ROLES, "totals"}:
        several = given[name] if isinstance(given[name], list | tuple) else [given[name]]
        given[name] = tuple(_distinct(*map(str, several)))
    for name in ("by", "level", "product_key", "order_key"):
        given[name] = given.get(name) or None
    for name in ("separator", "split"):
        if given.get(name) in ("tab", "\\t"):
            given[name] = "\t"
    plan = Plan(
        has_profits=arguments.get("profits") is not None,
        has_products=arguments.get("products") is not None,
        has_orders=arguments.get("orders") is not None,
        form="wide" if given.get("format") == "matrix" else None,
        **given,
    )
    if fault := next(iter(_faults(plan)), None):
        raise InputError(fault)
    return plan


def _faults(plan: Plan) -> Iterable[str]:
    for name, choices in CHOICES.items():
        if (value := getattr(plan, name)) not in (None, *choices):
            yield f"{flag(name)} must be one of {', '.join(choices)}, not {quoted(value)}"
    if plan.price and plan.value:
        yield f"give {flag('price')} or {flag('value')}, not both"
    if plan.has_profits and (plan.price or plan.value):
        yield f"{flag('profits')} takes the place of --price and --value: give only one"
    if plan.decimal not in (None, ".", ","):
        yield f'{flag("decimal")} must be "." or ",", not {quoted(plan.decimal)}'
    mark = plan.separator
    if mark is not None and not (len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'):
        yield f'{flag("separator")} must be one ASCII character or "tab", not {quoted(mark)}'
    if plan.date_format is not None and "%" not in str(plan.date_format):
        yield (
            f"{flag('date_format')} takes the codes of strptime, such as %d/%m/%Y or %m/%d/%y,"
            f" not {quoted(plan.date_format)}"
        )
    if not isinstance(plan.split, bool | None) and any(map(str.isalnum, str(plan.split))):
        yield (
            f"{flag('split')} takes the mark between the items, such as |, not {quoted(plan.split)}"
        )
    if plan.product_key and not plan.has_products:
        yield f"{flag('product_key')} needs {flag('products')}"
    if plan.order_key and not plan.has_orders:
        yield f"{flag('order_key')} needs {flag('orders')}"
    if plan.discount_type and not plan.discount:
        yield f"{flag('discount_type')} needs {flag('discount')}"


def plan_of_layout(layout: Mapping[str, Any]) -> Plan:
    """Migrate what a fit stored in version 2 of the pickle format."""
    kept = {name: layout[name] for name in ("width", "columns", "feature_names")}
    if layout["form"] not in ("lines", "lists"):
        form: Form = "array" if layout["form"] == "matrix" else layout["form"]
        return Plan(form=form, basket=layout["key"], item_columns=layout["items"], **kept)
    roles = layout["roles"]
    return Plan(
        form=layout["form"],
        basket=tuple(name for name in roles["basket"] if name in layout["columns"]),
        basket_per=layout["restarts"] or None,
        item=roles["item"],
        split=layout["split"],
        reasons={"basket": ""},
        quantity=roles["quantity"] or "",
        price=roles["price"] or "",
        value=roles["value"] or "",
        **kept,
    )
