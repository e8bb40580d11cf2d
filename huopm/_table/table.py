"""A result's rows, each with some items and some figures.

A subclass has a field for each array, and declares its columns. Frames, files, text, slices and
storage all follow from those.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from huopm._base.arrays import distinct, select_rows
from huopm._base.baskets import Outline
from huopm._base.notes import Note
from huopm._base.pickling import fields_of
from huopm._base.types import Int32s, Int64s, Item, NDArray
from huopm._base.wording import amount, counted, measure_of, visible

# Sheets are CSV and Excel. Records are JSON and Parquet.
Outlet = Literal["frames", "sheets", "records"]

ESTIMATED = "~: over a tenth is estimated, as costs are unknown"
PARTIAL = "shares are of what keep and drop leave of each basket"


class FigureKind(NamedTuple):
    """How people see a figure. Files hold it in full."""

    name: str
    type: str  # as a docstring calls it
    in_excel: str
    text: Callable[[Any], str]


COUNT = FigureKind("count", "int", "#,##0", "{:,}".format)
SHARE = FigureKind("share", "float", "0.0%", "{:.1%}".format)
OCCUPANCY = SHARE._replace(name="occupancy")  # a whole multiple of 1e-12, and never missing
SUPPORT = SHARE._replace(name="support")  # it gets decimals enough for the smallest
RATIO = FigureKind("ratio", "float", "#,##0.00", "{:,.1f}".format)
AMOUNT = FigureKind("amount", "float", "#,##0.00", amount)
MONEY = AMOUNT._replace(name="money")  # or units, which need no decimals
FLAG = FigureKind("flag", "bool", "General", str)
LABEL = FigureKind("label", "str or number", "General", lambda label: visible(str(label)))
ITEM = FigureKind("item", "int or str", "0", str)  # the array holds positions in `items`


class Figure(NamedTuple):
    name: str
    source: str  # the table's array. NaN is a missing figure
    kind: FigureKind
    help: str
    heading: str = ""  # if people see another than the name. It may hold the words of a `Measure`
    per: str = ""  # the array or number that the source is divided by
    places: tuple[Outlet, ...] = ("frames", "sheets", "records")
    is_optional: bool = False  # where the source is None, it is left out, and not left empty
    has_gaps: bool = False  # a row has None for a missing figure. Such counts are held as floats
    known: str = ""  # the array with the part of each figure that is no estimate


LENGTH = Figure("length", "lengths", COUNT, "The number of items.", places=("frames", "sheets"))


class View(NamedTuple):
    """Rows as text for people."""

    names: list[list[str]]  # of each row, in the pieces between which a line may break
    headings: Sequence[str]  # of the figures
    figures: Sequence[Sequence[str]]  # by row
    names_heading: str = "items"
    beside: Sequence[str] = ()  # the heading and the cells of a second column of names
    title: str = ""
    subtitle: str = ""
    key: Sequence[str] = ()  # what the figures mean
    remarks: Sequence[str] = ()
    further: Sequence["View"] = ()  # tables that follow, before the remarks


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ResultTable:
    # Row r holds codes[offsets[r]:offsets[r + 1]], ascending.
    offsets: Int64s
    codes: Int32s  # positions in items
    items: tuple[Item, ...]  # sorted by item_order; some may be in no row
    names: Mapping[Item, str]
    n_baskets: int
    has_money: bool = True
    is_partial: bool = False  # as the baskets are
    remarks: tuple[Note, ...] = ()

    result: ClassVar[str]  # the public class that holds it, if one does
    noun: ClassVar[str]  # for one row
    columns: ClassVar[tuple[Figure, ...]] = ()
    shown: ClassVar[tuple[str, ...]]  # the columns that people see, in their order
    n_previewed: ClassVar[int] = 50
    of_the_whole: ClassVar[Mapping[str, Any]] = {}  # fields that a slice sets back to these values
    has_items: ClassVar[bool] = True
    of_a_search: ClassVar[bool] = False  # then it may have millions of rows, and can be SPMF

    @classmethod
    def extending(cls, table: "ResultTable", **fields: Any) -> Self:
        """A table with the further fields of a subclass."""
        return cls(**fields_of(table) | fields)

    @staticmethod
    def no_items(n_rows: int) -> dict[str, Any]:
        """The fields of a table whose rows have none."""
        offsets, codes = np.zeros(n_rows + 1, np.int64), np.zeros(0, np.int32)
        return {"offsets": offsets, "codes": codes, "items": (), "names": {}}

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Int64s:
        return np.diff(self.offsets)

    def column(self, name: str) -> Figure:
        return next(column for column in self.columns if column.name == name)

    def array(self, column: Figure, rows: slice = slice(None)) -> NDArray[Any] | None:
        if (values := getattr(self, column.source)) is None:
            return None
        found: NDArray[Any] = values.ravel()[rows]
        if column.per:
            per = getattr(self, column.per)
            per = per.ravel()[rows] if isinstance(per, np.ndarray) else per
            found = found / np.where(per > 0, per, np.nan)
        return found

    def single_items(self) -> dict[str, Int32s]:
        """The columns in which each cell is the code of one item."""
        return {c.name: getattr(self, c.source) for c in self.columns if c.kind is ITEM}

    def item_lists(self) -> dict[str, "ResultTable"]:
        """Further columns that list items, each as a table with a row for each of these."""
        return {}

    def used_items(self) -> dict[int, Item]:
        """By code, ascending."""
        codes = distinct(self.codes, *self.single_items().values())
        return {code: self.items[code] for code in codes.tolist()}

    def itemsets(self, start: int = 0, stop: int | None = None) -> list[tuple[Item, ...]]:
        """The items of each row in a range."""
        offsets = self.offsets[start : None if stop is None else stop + 1]
        flat = tuple(self.items[code] for code in self.codes[offsets[0] : offsets[-1]].tolist())
        return [flat[first:last] for first, last in pairwise((offsets - offsets[0]).tolist())]

    def plain(self, name: str, start: int, stop: int) -> list[Any]:
        """Some rows of a column, or their items, as Python's own values."""
        if name == "items":
            return self.itemsets(start, stop)
        column = next((each for each in self.columns if each.name == name), None)
        if column is None or (values := self.array(column, slice(start, stop))) is None:
            return [None] * (stop - start)
        cells: list[Any] = values.tolist()
        if column.has_gaps:
            whole = int if column.kind is COUNT else float
            return [None if cell != cell else whole(cell) for cell in cells]
        return [self.items[code] for code in cells] if column.kind is ITEM else cells

    def take(self, rows: Int64s) -> Self:
        offsets, positions = select_rows(self.offsets, rows)
        own = vars(self)  # without the arrays that are derived
        sources = {name for column in self.columns for name in (column.source, column.per)}
        taken = {name: own[name][rows] for name in sources if type(own.get(name)) is np.ndarray}
        codes = self.codes[positions]
        return replace(self, offsets=offsets, codes=codes, **taken, **self.of_the_whole)

    def head(self, n: int) -> Self:
        return self.take(np.arange(min(n, len(self)), dtype=np.int64))

    def compact(self) -> Self:
        """Keep only the items in use, so that a small result of a large shop is small."""
        used, renumber = self.used_items(), np.zeros(len(self.items), np.int32)
        renumber[list(used)] = np.arange(len(used))
        items = tuple(used.values())
        names = {item: self.names[item] for item in items if item in self.names}
        coded = ["codes", *(column.source for column in self.columns if column.kind is ITEM)]
        changes: dict[str, Any] = {name: renumber[getattr(self, name)] for name in coded}
        for name, value in fields_of(self).items():
            if isinstance(value, ResultTable):
                changes[name] = value.compact()
        return replace(self, items=items, names=names, **changes)

    def labels(self) -> dict[Item, str]:
        """What a reader sees for each item: its name, and its code too where names coincide."""
        names = {item: name_of(item, self.names) for item in self.used_items().values()}
        bearers = Counter(names.values())
        return {
            item: visible(f"{name} ({item})" if bearers[name] > 1 and item in self.names else name)
            for item, name in names.items()
        }

    def labelled_rows(self) -> list[list[str]]:
        label = self.labels()
        return [[label[item] for item in items] for items in self.itemsets()]

    def phrases(self) -> list[list[str]]:
        return list(map(in_pieces, self.labelled_rows()))

    def heading(self, column: Figure) -> str:
        return (column.heading or column.name).format(**measure_of(self.has_money)._asdict())

    def formatter(self, column: Figure) -> Callable[[Any], str]:
        text = measure_of(self.has_money).amount if column.kind is MONEY else column.kind.text
        if column.kind is SUPPORT and (values := self.array(column)) is not None:
            lowest = 100 * values[values > 0].min(initial=1)
            text = f"{{:.{max(1, 1 - math.floor(math.log10(lowest)))}%}}".format
        return lambda value: text(value) if value == value and value is not None else "-"

    def texts(self, column: Figure) -> list[str]:
        """The cells that people see."""
        text = self.labels().__getitem__ if column.kind is ITEM else self.formatter(column)
        texts = map(text, self.plain(column.name, 0, len(self)))
        return list(map(str.__add__, self.marks(column), texts))

    def marks(self, column: Figure) -> list[str]:
        known = getattr(self, column.known, None)
        return [""] * len(self) if known is None else list(map(estimate_mark, known.ravel()))

    def for_files(self) -> Self:
        """Without what should not be handed on."""
        return self

    def key(self) -> str:
        """What the figures mean, in one line under the table."""
        return ""

    def notes(self) -> list[Note]:
        return list(self.remarks)

    def caption(self) -> str:
        rows = counted(len(self), self.noun)
        is_unknown = len(self) and not self.n_baskets  # as it is in an SPMF result
        return rows if is_unknown else f"{rows} in {self.scope()}"

    def scope(self) -> str:
        baskets = counted(self.n_baskets, "basket")
        return f"{baskets} ({PARTIAL})" if self.is_partial else baskets

    def shown_columns(self) -> list[Figure]:
        return [c for c in map(self.column, self.shown) if getattr(self, c.source) is not None]

    def view(self) -> View:
        """All rows."""
        columns = self.shown_columns()
        figures = [column for column in columns if column.kind is not ITEM]
        beside = [(self.heading(c), *self.texts(c)) for c in columns if c.kind is ITEM]
        key = [self.key()] if len(self) and self.key() else []
        return View(
            self.phrases(),
            list(map(self.heading, figures)),
            list(zip(*map(self.texts, figures), strict=True)),
            names_heading="with" if beside else "items",
            beside=beside[0] if beside else (),
            key=[*key, ESTIMATED] if any("~" in self.marks(c) for c in figures) else key,
        )

    def first_rows(self) -> View:
        cut = [f"These are the first {self.n_previewed}."] if len(self) > self.n_previewed else []
        return self.head(self.n_previewed).view()._replace(remarks=cut)

    def preview(self) -> View:
        """The first rows, with what is said about them all."""
        view, notes = self.first_rows(), [note.worded() for note in self.notes()]
        return view._replace(title=self.caption(), remarks=[*view.remarks, *notes])


def basket_fields(baskets: Outline) -> dict[str, Any]:
    """What a table takes over from the baskets that it is about."""
    shared = "items", "names", "has_money", "is_partial"
    return {"n_baskets": len(baskets)} | {name: getattr(baskets, name) for name in shared}


def in_pieces(names: list[str]) -> list[str]:
    """A combination in the pieces between which a line may break: "tea", "+ jam"."""
    return [*names[:1], *(f"+ {name}" for name in names[1:])]


def estimate_mark(known: float | None) -> str:
    return "~" if known is not None and known < 0.9 else ""


def name_of(item: Item, names: Mapping[Item, str]) -> str:
    return names.get(item) or str(item)
