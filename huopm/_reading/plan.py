"""The plan: every decision on how to read a table, and those of them that `fit` remembers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from huopm._base.advice import flag
from huopm._base.baskets import Baskets, Outline
from huopm._base.errors import InputError, warn
from huopm._base.types import Item
from huopm._base.wording import quoted
from huopm._reading.cells import headers
from huopm._reading.doubts import Arguments, Doubt
from huopm._reading.options import OPTIONS, Options, checked_options

Form = Literal["lines", "lists", "wide", "item rows", "array"]

_NEEDS = ("product_key", "products"), ("order_key", "orders"), ("discount_type", "discount")


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class _Lasting:
    """The decisions that no option sets, and that later input has to follow.

    Pickles store these fields: to change one is to change the format's version.
    """

    form: Form | None = None
    item_columns: Mapping[str, Item | None] = field(default_factory=dict)  # of a wide table
    # For cells that read both ways, unless `decimal` or `date_format` says how to read all.
    decimal_marks: Mapping[str, str] = field(default_factory=dict)  # by column
    date_order: str | None = None
    states: tuple[str, ...] = ()  # those of `void` in which only a word is a mark
    codes_by_name: Mapping[Item, Item] = field(default_factory=dict)  # for `fallback_item`
    no_codes: tuple[Item, ...] = ()  # codes that many products share, which go by their names
    remaining: str | None = None  # the column of the units that are left, or that came back
    has_surcharges: bool = False  # without any, a discount is taken off whatever its sign
    has_bare_counts: bool = False  # a list says "2 tea" for "2 x tea"
    reasons: Mapping[str, str] = field(default_factory=dict)  # by each field that was inferred
    # What `fit` saw, and later input has to match:
    columns: tuple[str, ...] = ()  # named levels of an index come last
    width: int = 0  # without those
    feature_names: tuple[str, ...] | None = None  # as the user calls them, if all are text

    def lasting(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(_Lasting)}


@dataclass(frozen=True, kw_only=True)
class Plan(Options, _Lasting):
    """What was decided. It starts as the user's options, and `infer` closes what they leave open.

    It is never stored: `fit` keeps a `Layout`.
    """

    has_other_files: bool = False  # which are read by plans of their own
    is_sample: bool = False  # so the other rows may have a cell that these lack
    is_shown: bool = False  # whether to tally the kinds of row, which only `info` shows
    is_carried: bool = False  # over from a fit, so that it has to serve however few the rows
    remembered: frozenset[object] = frozenset()  # a file's options, and their columns and cells
    of_orders: "Plan | None" = None  # the plan for the table of orders
    product_name: str | None = None  # the product table's columns, which `name` and `price` set
    product_price: str | None = None
    product_category: str | None = None  # to show beside codes that have no name
    product_cost: str | None = None  # and likewise `cost` or `margin`
    product_margin: str | None = None
    by_holds_dates: bool = True
    # From the survey of the whole table:
    said_once: tuple[str, ...] = ()  # those of `keep` and `drop` that speak for their whole basket
    default_customer: Any = None  # with over half of the baskets, which no part can tell
    absent: Mapping[str, str] = field(default_factory=dict)  # an error for each of their cells
    kinds: tuple[str, ...] = ()  # the rows and money by status or type
    unused: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()  # columns that would make good levels
    doubts: tuple[Doubt, ...] = ()
    warnings: tuple[str, ...] = ()  # of what changes neither the baskets nor their money

    @property
    def labels(self) -> list[str]:
        """The columns of a table of lines whose cells are compared."""
        items = self.item, self.fallback_item, self.name
        return _distinct(*self.basket or (), *items, *self.void or ())

    @property
    def numbers(self) -> list[str]:
        return _distinct(self.quantity, self.price, self.value, self.discount, self.remaining)

    @property
    def taken(self) -> list[str]:
        return _distinct(*self.labels, *self.numbers)

    @property
    def amounts(self) -> list[str]:
        """The columns of money."""
        margin = None if self.margin_type in ("rate", "percent") else self.margin
        discount = None if self.discount_type in ("rate", "percent") else self.discount
        return _distinct(self.price, self.value, self.cost, margin, discount)

    @property
    def choosers(self) -> list[str]:
        return _distinct(*(self.keep or ()), *(self.drop or ()))

    @property
    def has_money(self) -> bool:
        return bool(self.price or self.value)

    @property
    def cuts_by(self) -> bool:
        """Whether `by` holds the dates that `period` cuts, and no labels to pair those with."""
        return bool(self.period and self.by) and self.by_holds_dates

    def settings(self) -> dict[str, Any]:
        """The options by name, but for the files and tables, which a plan does not hold."""
        return {name: getattr(self, name) for name, own in OPTIONS.items() if own.field == name}

    def is_named(self, role: str) -> bool:
        return getattr(self, role) is not None and role not in self.reasons

    def is_answer(self, role: str) -> bool:
        """Whether it was named for this very data. A file's word may be from an earlier month."""
        return self.is_named(role) and role not in self.remembered

    def unused_among(self, names: Sequence[str]) -> tuple[str, ...]:
        facts = self.date, self.customer, self.cost, self.margin, self.by, self.level
        used = {*self.taken, *self.choosers, *self.item_columns, *facts, *(self.basket_per or ())}
        return tuple(name for name in names if name not in used)

    def decimal_mark_of(self, column: str) -> str | None:
        """For cells that read both ways. A cost is written as the sales are."""
        is_earned = column in (self.cost, self.margin)
        return self.decimal_marks.get((self.value or self.price or "") if is_earned else column)

    def date_format_of(self, column: str) -> str | None:
        """For cells that read both ways."""
        return self.date_format or (self.date_order if column == self.date else None)

    def names_customers(self, column: str) -> bool:
        """Whether its cells must be kept off a page that gets sent on."""
        return column == self.customer or bool(headers.customer_tiers([column]))


@dataclass(frozen=True, kw_only=True)
class Layout(_Lasting):
    """What `fit` remembers of its input, so that `transform` reads later input in the same way."""

    options: Mapping[str, Any] = field(default_factory=dict)  # as settled for these columns
    # For any input, if the fit is of a release that had other defaults.
    defaults: Mapping[str, Any] = field(default_factory=dict)

    def plan(self) -> Plan:
        return Plan(**{**self.defaults, **self.options}, **self.lasting())


def layout_of(plan: Plan) -> Layout:
    options = {name: setting for name, setting in plan.settings().items() if setting is not None}
    return Layout(options=options, **plan.lasting())


class Receipt(NamedTuple):
    """One basket as it was read."""

    basket: int  # its place in the input
    place: str
    rows: list[tuple[Item, float | None, float | None, float]]  # item, quantity, price and value


class Reading(NamedTuple):
    baskets: Baskets
    plans: Sequence[Plan]  # one for each shape of file
    profits: dict[Item, float] | None = None
    receipt: Receipt | None = None
    answers: Sequence[Arguments] = ()  # to the doubts that the user's arguments overruled

    def announced(self) -> "Reading":
        announce(self.baskets)
        return self


def announce(baskets: Outline) -> None:
    for note in baskets.noted("doubt"):
        warn(note.worded())
    for note in baskets.noted("left out"):
        warn(f"left out {note.worded()}")


def _distinct(*names: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))


def given_plan(arguments: Mapping[str, Any]) -> Plan:
    """Check the arguments of `read`, `from_frame` or a verb on Spark."""
    given = checked_options(arguments)
    for name in ("by", "level", "product_key", "order_key"):
        given[name] = given.get(name) or None
    form: Form | None = "wide" if given.get("format") == "matrix" else None
    is_shown, remembered = bool(arguments.get("is_shown")), arguments.get("remembered", frozenset())
    plan = Plan(is_shown=is_shown, remembered=remembered, form=form, **given)
    if fault := next(iter(_faults(plan)), None):
        raise InputError(fault)
    return plan


def _faults(plan: Plan) -> Iterable[str]:
    if bare := [name for name, cells in (plan.keep or {}).items() if not cells]:
        yield f"{flag('keep')} lists no cell for {quoted(bare[0])}, so no row would be left"
    given = {name for name, option in OPTIONS.items() if getattr(plan, option.field)}
    for first, second in filter(given.issuperset, (("price", "value"), ("cost", "margin"))):
        yield f"give {flag(first)} or {flag(second)}, not both"
    if plan.has_profits and plan.has_money:
        role = "price" if plan.price else "value"
        yield f"{flag('profits')} takes the place of {flag(role)}: give only one"
    for name, needed in _NEEDS:
        if name in given and needed not in given:
            yield f"{flag(name)} needs {flag(needed)}"
    if plan.since and plan.until and plan.since > plan.until:
        yield f"{flag('since', plan.since)} is after {flag('until', plan.until)}"
    if plan.has_profits and plan.cost:
        yield f"with {flag('profits')} the values are profits already: leave out {flag('cost')}"
    mark = plan.separator
    if mark is not None and not (len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'):
        yield f'{flag("separator")} must be one ASCII character or "tab", not {quoted(mark)}'
    if plan.date_format is not None and "%" not in str(plan.date_format):
        yield (
            f"{flag('date_format')} takes the codes of strptime, such as %d/%m/%Y or %m/%d/%y,"
            f" not {quoted(plan.date_format)}"
        )
    if not isinstance(plan.split, bool | None) and any(map(str.isalnum, str(plan.split))):
        yield f"{flag('split')} takes the mark between items, such as |, not {quoted(plan.split)}"
