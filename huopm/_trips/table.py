"""Trips: a row for each reason, and how their mix differs between groups."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import offsets_of
from huopm._base.notes import Note
from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray
from huopm._base.wording import counted, measure_of
from huopm._comparison import DIFFERS, GROUP, INDEX, GridTable, Grouped, check_cells, smaller_tails
from huopm._stats.hints import on_loss_leaders
from huopm._table.margins import MARGIN, MARGIN_COLUMNS, Earned
from huopm._table.patterns import CUSTOMERS
from huopm._table.table import (
    COUNT,
    ESTIMATED,
    LABEL,
    MONEY,
    RATIO,
    SHARE,
    Figure,
    ResultTable,
    View,
    estimate_mark,
    in_pieces,
)

MIXED = "(a few things)", "(big shop)"
_THEME = "theme: "

_DRAWS = 0.2  # a product draws people in if it is in the reason for this part of its baskets
_Z = 1.959964  # for a 95% interval
_PICTURED = 12

_LABEL = Figure("label", "label_by_row", LABEL, "A text for the reason, which no other row has.")
_LIFT = Figure(
    "lift",
    "lifts",
    RATIO,
    "Of a theme: how often half of a basket holds its signs, if the other half has it, ÷ chance.",
    is_optional=True,
    has_gaps=True,
)


class Line(NamedTuple):
    """One reason as people see it, or several together."""

    name: list[str]  # in the pieces between which a line may break
    trips: int
    sales: float
    share: float
    own: float | None  # None for mixed baskets
    leads: float | None = None
    margin: float | None = None
    bill_margin: float | None = None
    own_costed: float | None = None
    costed: float | None = None
    lift: float | None = None  # only a theme has one


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupTallies(Grouped):
    # Only where there is a trip:
    cells: Int64s  # the reason's number × the number of groups + the group, ascending
    trips: Int64s
    sales: Floats
    inflation: Floats  # by reason


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reasons(ResultTable):
    """All rows of a result. Wording 50,000 of them takes longer than finding them, and so waits."""

    big_shop: int | None  # any other row with neither items nor signs is a few things
    signs: Mapping[int, list[int]] = field(default_factory=dict)  # a theme's row: its signs' rows

    @cached_property
    def texts_by_row(self) -> list[str]:
        """An item that is called as another row is gets quotes, or failing that a number."""
        label, texts, seen = self.labels(), [], set(MIXED)
        for row, items in enumerate(self.itemsets()):
            start, joint = "", " + "
            if row in self.signs:
                start, joint, items = _THEME, ", ", self.signs_of([row]).itemsets()[0][:3]
            text = start + joint.join(map(label.__getitem__, items))
            if text in seen:
                quoted = start + joint.join(map(repr, items))
                spellings = (f"{quoted} ({n})" if n > 1 else quoted for n in count(1))
                text = next(each for each in spellings if each not in seen)
            texts.append(text or MIXED[row == self.big_shop])
            seen.add(texts[-1])
        return texts

    def signs_of(self, rows: list[int]) -> ResultTable:
        """A table of the signs of these rows, most telling first."""
        signs = [self.signs.get(row, []) for row in rows]
        offsets = offsets_of(np.array(list(map(len, signs)), np.int64))
        return replace(self, offsets=offsets, codes=self.codes[self.offsets[list(chain(*signs))]])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReasonRows(ResultTable):
    """A table that has a row for some of the reasons."""

    numbers: Int64s  # each row's place among them all
    reasons: Reasons

    @property
    def label_by_row(self) -> NDArray[Any]:
        return np.array(self.labels_of(self.numbers), object)

    @property
    def is_theme(self) -> Bools:
        return np.isin(self.numbers, list(self.reasons.signs))

    @property
    def is_mixed(self) -> Bools:
        return np.equal(self.lengths, 0) & ~self.is_theme

    def item_lists(self) -> dict[str, ResultTable]:
        return {"signs": self.reasons.signs_of(self.numbers.tolist())}

    def labels_of(self, numbers: NDArray[Any]) -> list[str]:
        return list(map(self.reasons.texts_by_row.__getitem__, numbers.tolist()))

    def plain(self, name: str, start: int, stop: int) -> list[Any]:
        if name == "label":  # with no pass over all rows
            return self.labels_of(self.numbers[start:stop])
        if name == "signs":
            return self.reasons.signs_of(self.numbers[start:stop].tolist()).itemsets()
        return super().plain(name, start, stop)

    def phrases(self) -> list[list[str]]:
        return list(map(pieces_of, self.label_by_row))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TripTable(ReasonRows, Earned):
    trips: Int64s
    customers: Int64s | None
    sales: Floats
    own: Floats
    counts: Floats
    values: Floats
    beside: Floats | None = None  # of a product: the rest of the trips that it leads with others
    lifts: Floats | None = None  # None if themes were not looked for
    # Of the whole result, also in a slice:
    total: float
    basket_reasons: Int32s | None  # None if the baskets were not on this machine
    by_group: GroupTallies | None

    result, noun = "Trips", "reason"
    columns = (
        Figure("number", "numbers", COUNT, "", places=()),
        _LABEL,
        Figure("trips", "trips", COUNT, "The number of baskets that it leads."),
        CUSTOMERS,
        Figure("sales", "sales", MONEY, "The whole totals of those baskets."),
        Figure("share", "sales", SHARE, "That as a fraction of all sales.", per="total"),
        Figure("own", "own", MONEY, "The part of those sales that its own items or signs make."),
        Figure("count", "counts", COUNT, "All baskets that hold it.", has_gaps=True),
        Figure("value", "values", MONEY, "What its items sold for in them.", has_gaps=True),
        Figure(
            "leads",
            "trips",
            SHARE,
            "trips ÷ count. Near 1 it draws people in, and near 0 it rides along.",
            per="counts",
            has_gaps=True,
        ),
        MARGIN._replace(help=MARGIN.help.replace("those baskets", "the baskets that it leads")),
        *MARGIN_COLUMNS[1:],
        _LIFT,
        Figure("beside", "beside", MONEY, "", places=()),
    )
    n_previewed = 20

    def item_lists(self) -> dict[str, ResultTable]:
        return {} if self.lifts is None else super().item_lists()

    def lines(self, n: int) -> list[Line]:
        """The first n rows, and one line for all others."""
        head = self.head(n)
        columns = (head.plain(name, 0, len(head)) for name in Line._fields[1:])
        lines = [
            line._replace(own=None, margin=None) if mixed else line
            for line, mixed in zip(map(Line, head.phrases(), *columns), head.is_mixed, strict=True)
        ]
        if n_others := int(np.count_nonzero(self.trips[n:])):
            lines.append(self.together(counted(n_others, "other reason"), slice(n, None)))
        return lines

    def overview(self) -> list[Line]:
        """All sales in few enough lines for a picture, with both mixed kinds among them."""
        rows = np.flatnonzero(self.trips)
        is_mixed = self.is_mixed[rows]
        is_first = is_mixed | (np.cumsum(~is_mixed) <= _PICTURED)
        return self.take(rows[np.argsort(~is_first, kind="stable")]).lines(int(is_first.sum()))

    def together(self, name: str, rows: slice | Int64s) -> Line:
        sales = float(self.sales[rows].sum())
        own = None if self.is_mixed[rows].any() else float(self.own[rows].sum())
        line = Line([name], int(self.trips[rows].sum()), sales, sales / self.total, own)
        if self.margins is None or self.bill_margins is None:
            return line
        margin = None if own is None else float(self.margins[rows].sum())
        line = line._replace(margin=margin, bill_margin=float(self.bill_margins[rows].sum()))
        if self.costed is None or self.own_costed is None:
            return line
        return line._replace(
            own_costed=float(self.own_costed[rows] @ self.own[rows]) / own if own else None,
            costed=float(self.costed[rows] @ self.sales[rows]) / sales,
        )

    def _cells(self, line: Line) -> dict[str, str]:
        """By their headings."""
        measure, money = measure_of(self.has_money), self.formatter(MARGIN)
        n_trips = line.trips or np.nan
        others = np.nan if line.own is None else max(line.sales - line.own, 0)
        share = "100%" if line.trips == self.n_baskets else f"{line.share:.1%}"
        cells = {
            "trips": f"{line.trips:,}",
            f"share of {measure.sales}": share,
            f"average {measure.whole}": money(line.sales / n_trips),
            "other things": money(others / n_trips),
            "leads": "-" if line.leads is None else f"{line.leads:.0%}",
        }
        if self.reasons.signs:
            cells["lift"] = self.formatter(_LIFT)(line.lift)
        if self.margins is not None:
            del cells["other things"]  # to make room
            cells["margin"] = estimate_mark(line.own_costed) + money(line.margin)
            cells["bill margin"] = estimate_mark(line.costed) + money(line.bill_margin)
        return cells

    def view(self, n: int | None = None) -> View:
        """The first n rows, the others together, and the total."""
        headings = list(self._cells(Line([], 0, 0, 0, None)))
        if not len(self):
            return View([], headings, [], "reason")
        lines = [*self.lines(len(self) if n is None else n), self.together("total", slice(None))]
        figures = [list(self._cells(line).values()) for line in lines]
        whole = measure_of(self.has_money).whole
        own = f"other things: the rest of that {whole}"
        if self.margins is not None:
            own = "margin: of its own items"
        keys = [f"{own}; leads: how often it is the reason when it is bought"]
        if any(line.lift for line in lines):
            lift = "lift: how often those meet, × chance"
            keys.append(f"theme: mixed baskets with these products or their like; {lift}")
        if any(line.name[0] in MIXED for line in lines):
            few = f"three products make most of the {whole}, however many it has"
            keys.append(f"{MIXED[0]}: {few}; {MIXED[1]}: no three do")
        if any("~" in cell for row in figures for cell in row):
            keys.append(ESTIMATED)
        return View([line.name for line in lines], headings, figures, "reason", key=keys)

    def first_rows(self) -> View:
        return self.view(self.n_previewed)

    def notes(self) -> list[Note]:
        products = self.take(np.flatnonzero(self.lengths))
        return [*self.remarks, *on_loss_leaders(products, products)]

    def caption(self) -> str:
        n_reasons = int(np.count_nonzero(self.trips * self.lengths))
        rows = counted(n_reasons, self.noun)
        if n_themes := int(self.is_theme.sum()):
            rows += f" and {counted(n_themes, 'theme')}"
        return f"{rows} in {self.scope()}"

    def shared_trips(self) -> Int64s:
        """For each row of one item, the trips that it leads together with others."""
        lengths = self.lengths
        by_code = np.bincount(self.codes, np.where(lengths > 1, self.trips, 0).repeat(lengths))
        shared = np.zeros(len(self), np.int64)
        shared[lengths == 1] = by_code[self.codes[self.offsets[:-1][lengths == 1]]]
        return shared

    def mix(self, top_k: int | None) -> "MixTable":
        """With no groups, all baskets are one."""
        rows = self if top_k is None else self.head(top_k)
        own = self.by_group or GroupTallies(
            groups=("all",)[: self.n_baskets],
            sizes=np.full(min(self.n_baskets, 1), self.n_baskets, np.int64),
            cells=np.sort(rows.numbers),
            trips=rows.trips[np.argsort(rows.numbers)],
            sales=rows.sales[np.argsort(rows.numbers)],
            inflation=np.ones(len(self.reasons)),
        )
        check_cells(len(rows), len(own.groups), "reasons", f"lower {flag('top_k')}")
        wanted = rows.numbers[:, None] * len(own.groups) + np.arange(len(own.groups))
        places = own.cells.searchsorted(wanted).clip(max=max(len(own.cells) - 1, 0))
        is_there = own.cells[places] == wanted
        trips = np.where(is_there, own.trips[places], 0)
        expected = rows.trips[:, None] * (own.sizes / max(self.n_baskets, 1))
        return MixTable(
            reasons=tuple(rows.label_by_row),
            n_baskets=self.n_baskets,
            has_money=self.has_money,
            is_partial=self.is_partial,
            **{each.name: getattr(own, each.name) for each in fields(Grouped)},
            counts=trips,
            values=np.where(is_there, own.sales[places], 0.0),
            expected=expected,
            tails=smaller_tails(trips, expected, own.inflation[rows.numbers, None]),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MixTable(GridTable):
    reasons: tuple[str, ...]

    result, noun = "TripsByGroup", "reason"
    columns = (
        _LABEL,
        GROUP,
        Figure("trips", "counts", COUNT, "The group's baskets that the reason leads."),
        Figure("sales", "values", MONEY, "Their whole totals."),
        INDEX._replace(
            help="Their share of the group's baskets ÷ that of all. 2 is twice as often."
        ),
        DIFFERS,
    )
    has_items = False
    usual = "in all baskets"

    def __post_init__(self) -> None:
        vars(self).update(self.no_items(self.counts.size))

    @property
    def label_by_row(self) -> NDArray[Any]:
        return np.array(self.reasons, object).repeat(len(self.groups))

    def row_names(self) -> list[list[str]]:
        return list(map(pieces_of, self.reasons))


def pieces_of(label: str) -> list[str]:
    """Those between which a line may break."""
    if label.startswith(_THEME):
        return re.split("(?<=,) ", label)
    return in_pieces(label.split(" + "))


def role_of(n_led: int, n_baskets: int) -> str:
    """By Wilson's interval: "draws people in", "rides along", or "" with too few baskets to say.

    That interval would let a single basket settle it.
    """
    excess = n_led - _DRAWS * n_baskets
    if n_baskets < 2 or excess**2 <= _Z**2 * n_baskets * _DRAWS * (1 - _DRAWS):
        return ""
    return "draws people in" if excess > 0 else "rides along"
