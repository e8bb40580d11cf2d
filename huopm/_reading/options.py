"""The options of `read`, in one table. Their checks, docstrings and flags are all made from it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from huopm._base.advice import flag
from huopm._base.docstrings import Documented, with_shared_parameters
from huopm._base.errors import InputError
from huopm._base.groups import PERIODS
from huopm._base.wording import quoted
from huopm._reading.cells.values import is_missing

Choice = Mapping[str, tuple[str, ...]]  # cells as text, by column


def _texts(_: str, given: Any) -> tuple[str, ...]:
    several = given if isinstance(given, list | tuple) else [given]
    return tuple(dict.fromkeys(filter(None, map(str, several))))


def _mark(_: str, mark: Any) -> Any:
    return "\t" if mark == "tab" else mark


def _day(name: str, day: Any) -> str:
    """A date, a time or their text, as a day in ISO form."""
    with suppress(ValueError):
        if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T]|$)", str(day)):
            return date.fromisoformat(str(day)[:10]).isoformat()
    raise InputError(f"{flag(name)} takes a day such as 2025-01-31, not {quoted(day)}")


def _cells(name: str, cells: Any) -> Choice:
    if not isinstance(cells, Mapping) and cells != "":
        raise TypeError(
            f'{name} maps columns to their cells, as in {{"Status": ["Paid"]}}, and is no'
            f" {type(cells).__name__}"
        )
    choice = {}
    for column, own in dict(cells).items():
        several = own if isinstance(own, Iterable) and not isinstance(own, str | bytes) else [own]
        choice[str(column)] = tuple(dict.fromkeys("" if is_missing(c) else str(c) for c in several))
    return choice


class OptionKind(NamedTuple):
    """What an option takes."""

    type: str  # in a docstring
    metavar: str | None = None  # in a command's help
    converted: Callable[[str, Any], Any] = lambda _, given: given  # takes the option's name too
    is_several: bool = False  # so its flag may be repeated


COLUMN = OptionKind("str", "COLUMN", lambda _, label: str(label))
COLUMNS = OptionKind("str or list of str", "COLUMN", _texts, is_several=True)
KEY = COLUMN._replace(metavar="KEY")  # a column of a further table
LABELS = OptionKind("str or list of str", "LABEL", _texts, is_several=True)
CELLS = OptionKind('mapping such as {"Type": ["Sale"]}', "COLUMN=VALUE", _cells, is_several=True)
SHEETS = OptionKind("str, int or list", "SHEET", is_several=True)
DAY = OptionKind("str or date", "DAY", _day)
TEXT = OptionKind("str")
MARK = OptionKind("str", "CHAR", _mark)
SWITCH = OptionKind("bool")
SWITCH_OR_MARK = OptionKind("bool or str", "MARK", _mark)
# A plan travels to other machines, so it only notes in `has_...` that there is such a table.
TABLE = OptionKind("path or data frame", "FILE", lambda *_: True)
READING = TABLE._replace(type="path")
LOOKUP = TABLE._replace(type="mapping, Series, data frame or path")


class Option(NamedTuple):
    field: str  # of `Options`
    default: Any
    section: str  # of `huopm info --help`
    kind: OptionKind
    help: str  # for Python and the command line alike: `name` stands for another option
    choices: Sequence[str]

    @property
    def allowed(self) -> str:
        if len(self.choices) == 2:
            return '"{}" or "{}"'.format(*self.choices)
        return f"one of {', '.join(self.choices)}"


def _option(
    section: str, kind: OptionKind, help: str, *, default: Any = None, choices: Sequence[str] = ()
) -> Any:
    return field(default=default, metadata={"row": (section, kind, help, choices)})


SECTIONS = "baskets and items", "money", "rows", "facts about baskets", "further tables", "files"
_items, _money, _rows, _groups, _tables, _files = (partial(_option, title) for title in SECTIONS)


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)  # `Plan` has the methods
class Options:
    """What the user asked. None leaves it open, and an empty name says that there is no column."""

    format: str | None = _files(
        TEXT,
        'The kind of file. "baskets" is text with a basket in each row, and "matrix" any table with'
        " a column for each item.",
        choices="spmf quantities csv tsv parquet json jsonl excel baskets matrix".split(),  # noqa: SIM905
    )
    encoding: str | None = _files(TEXT, 'The encoding of text, such as "utf-16" or "cp1252".')
    separator: str | None = _files(MARK, 'The character between the columns of text, or "tab".')
    sheet: str | int | Sequence[str | int] | None = _files(
        SHEETS,
        "A workbook's sheet or an archive's file, by name or by position from 1. "
        '"all" takes them all.',
    )
    across_files: bool | None = _files(
        SWITCH, "Whether one id in several files is one basket, as in a warehouse's part files."
    )
    basket: tuple[str, ...] | None = _items(  # with none, each row is a basket
        COLUMNS, "The column with the basket's id, or several columns that form it together."
    )
    basket_per: tuple[str, ...] | None = _items(
        COLUMNS,
        "The columns with which receipt numbers start again, such as the store. A date counts by"
        " its day.",
    )
    item: str | None = _items(COLUMN, "The column with the item's code or name.")
    fallback_item: str | None = _items(
        COLUMN, "The column that gives the item on lines where that of `item` is empty."
    )
    split: bool | str | None = _items(
        SWITCH_OR_MARK,
        'Whether a cell lists all of a basket\'s items, or the mark between them, such as "|".',
    )
    name: str | None = _items(COLUMN, "The column with the item's display name.")
    quantity: str | None = _money(COLUMN, "The column with the number of units.")
    price: str | None = _money(COLUMN, "The column with the price or profit of one unit.")
    value: str | None = _money(
        COLUMN, "The column with the value of the whole line. Give this or `price`."
    )
    discount: str | None = _money(
        COLUMN, "A column to take off. By default, only one that the table's own totals prove."
    )
    discount_type: str | None = _money(
        TEXT,
        "Whether a discount of 0.5 is half off, half a percent off, or 0.50 off the line, off each"
        " unit, or off the whole basket.",
        choices=("rate", "percent", "amount", "unit", "basket"),
    )
    cost: str | None = _money(
        COLUMN,
        "The column with what the goods cost the shop, in the lines or in `products`. With it,"
        " results show margins.",
    )
    cost_per: str | None = _money(
        TEXT, "Whether that cost is of one unit or of the whole line.", choices=("unit", "line")
    )
    margin: str | None = _money(
        COLUMN, "The column with the profit, which may be negative. Give this or `cost`."
    )
    margin_type: str | None = _money(
        TEXT,
        "Whether a margin of 0.5 is 0.50 on the line, 0.50 on each unit, half a percent of the"
        " value, or half of it.",
        choices=("line", "unit", "percent", "rate"),
    )
    net_returns: bool = _rows(
        SWITCH,
        "Whether to take each return off the sale that it undoes, and leave out the orders that are"
        " marked as refunded. Otherwise only the return is left out.",
        default=True,
    )
    decimal: str | None = _money(
        MARK, "The decimal mark of numbers that are written as text.", choices=(".", ",")
    )
    cents: bool | None = _money(
        SWITCH, "Whether the money is given in hundredths, so that 250 is 2.50."
    )
    keep: Choice | None = _rows(
        CELLS,
        "Take only the rows with one of these cells in each of these columns. Letter case does not"
        ' count, and "" is an empty cell.',
    )
    drop: Choice | None = _rows(CELLS, "Leave out the rows with any of these cells.")
    accept: Choice | None = _rows(
        CELLS, "Cells that mark a sale, though they sound as if they did not."
    )
    drop_copies: bool | None = _rows(
        SWITCH, "Whether an order that is there twice, in one file or in two, counts once."
    )
    fill: tuple[str, ...] | None = _rows(COLUMNS, "Columns whose empty cells repeat the one above.")
    void: tuple[str, ...] | None = _rows(
        COLUMNS, "The columns that mark cancelled or failed lines and refunds, which are left out."
    )
    void_scope: str | None = _rows(
        TEXT,
        'With "basket", a void mark also holds for the basket\'s lines whose cell is empty.',
        choices=("line", "basket"),
    )
    totals: tuple[str, ...] | None = _rows(
        LABELS, 'The labels of rows that are sums and not items, such as "Subtotal".'
    )
    ignore: tuple[str, ...] | None = _items(
        COLUMNS,
        "Columns to take no notice of. In a table with a column per item, all others are items.",
    )
    date: str | None = _groups(COLUMN, "The column that says when a basket was sold.")
    date_format: str | None = _groups(
        TEXT, 'How dates such as 01/02/2025 are written, in the codes of strptime: "%d/%m/%Y".'
    )
    customer: str | None = _groups(
        COLUMN, "The column that says who bought a basket. With it, a regular's habit is dropped."
    )
    by: str | None = _groups(
        COLUMN, "The column that gives each basket its group, such as the store."
    )
    period: str | None = _groups(
        TEXT,
        "Group the baskets by this part of their date. It may be the date in `by`. If `by` is a"
        " column such as the store, each pair of the two is a group.",
        choices=PERIODS,
    )
    since: str | None = _rows(DAY, 'Keep only the baskets from this day on, such as "2025-01-31".')
    until: str | None = _rows(DAY, "Keep only the baskets up to and including this day.")
    has_profits: bool = _tables(
        LOOKUP,
        "What one unit of each item is worth. An item's value in a basket is then its quantity"
        " times this.",
        default=False,
    )
    has_products: bool = _tables(
        TABLE,
        "A table with a row for each item. It gives display names, categories, and prices where the"
        " lines have none. `name`, `price` and `level` may be its columns.",
        default=False,
    )
    product_key: str | None = _tables(KEY, "The column of `products` that holds the items' codes.")
    has_orders: bool = _tables(
        TABLE,
        "A table with a row for each basket. `by`, `date`, `customer`, `void`, `keep`, `drop` and"
        " `fill` may name its columns.",
        default=False,
    )
    order_key: str | None = _tables(KEY, "The column of `orders` that holds the baskets' ids.")
    level: str | None = _items(
        COLUMN, "A column, such as the category, to take in place of the item."
    )
    ignore_case: bool | None = _items(
        SWITCH,
        "Whether to join items that differ only in letter case. By default those of a table are"
        " joined, unless most such pairs have different names.",
    )
    strict: bool = _rows(
        SWITCH, "Whether to fail where lines would be left out, and at any doubt.", default=False
    )
    has_reading: bool = _items(
        READING,
        "A TOML file of these same arguments, as the command huopm info can save it. Those"
        " that you give override it.",
        default=False,
    )


OPTIONS = {
    each.name.removeprefix("has_"): Option(each.name, each.default, *each.metadata["row"])
    for each in fields(Options)
}


def names_of(*kinds: OptionKind) -> list[str]:
    return [name for name, option in OPTIONS.items() if option.kind in kinds]


def checked_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that these arguments set. Each is checked by itself here."""
    settings = {}
    for name, option in OPTIONS.items():
        if (given := arguments.get(name)) is None:
            continue
        if option.choices and given not in option.choices:
            raise InputError(f"{flag(name)} must be {option.allowed}, not {quoted(given)}")
        settings[option.field] = option.kind.converted(name, given)
    return settings


def with_options(function: Documented) -> Documented:
    """Replace the line `{options}` in a docstring with those that the function takes."""
    defaults = function.__kwdefaults__  # type: ignore[attr-defined]
    entries = (_entry(name, defaults[name]) for name in defaults if name in OPTIONS)
    return with_shared_parameters(function, options="\n".join(entries))


def _entry(name: str, default: object) -> str:
    option = OPTIONS[name]
    choices = ", ".join(f'"{choice}"' for choice in option.choices)
    kind = f"{{{choices}}}" if choices else option.kind.type
    usual = "optional" if default is None else f"default={default}"
    lines = re.findall("(.{1,88})(?: |$)", option.help)  # textwrap would delay every start by 3 ms
    return "\n    ".join((f"{name} : {kind}, {usual}", *lines))
