"""One part's baskets, and its tally of all that only the whole can settle."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from huopm._base.baskets import Baskets, Visits
from huopm._base.blocks import Block
from huopm._base.errors import InputError
from huopm._base.groups import Groups
from huopm._base.notes import Counted, Entry, Note
from huopm._base.tallies import Keyed, Least
from huopm._base.types import Int64s, Item
from huopm._reading.apply.lines import apply
from huopm._reading.apply.rows import Selection
from huopm._reading.audit.law import Law, Rows
from huopm._reading.audit.laws import audit
from huopm._reading.audit.of_lines import doubts_about_lines
from huopm._reading.baskets.grouping import basket_customers, given_groups, keep_window
from huopm._reading.baskets.rules import build
from huopm._reading.cells.coded import Coded, first_appearances, looked_up, numbered_rows
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import codes_in, items_in, likely_amounts, times_in
from huopm._reading.doubts import Tally, Topic
from huopm._reading.infer.side_tables import infer_orders
from huopm._reading.lines import POSITION, Earnings, Lines, PartFacts
from huopm._reading.parts.examples import examples, rare
from huopm._reading.parts.rows import PartRows, RowsTable
from huopm._reading.plan import Plan
from huopm._reading.side_tables import SideTables, with_profits
from huopm._reading.table import Table

FIRST_DAY = np.datetime64("0000-12-31")
_OF_LINES = ("of lines",)


@dataclass(frozen=True)
class Recipe:
    """All that a part must know to read as the whole would."""

    given: Plan
    plan: Plan
    columns: list[str]
    order_columns: list[str]  # if the orders come in parts too
    tables: Mapping[str, Any]  # the other side tables, as frames or bytes
    headers: Sequence[list[str]] = ()  # all columns of the lines, and of any such orders
    profits: dict[Item, float] | None = None
    groups: Mapping[Any, Any] | None = None  # by the baskets' ids
    laws: Sequence[Law] = ()
    order_laws: Sequence[Law] = ()
    notes: Sequence[Any] = ()  # on the profits
    shown: set[Topic] | None = None  # by enough rows of the sample, unless that is everything
    is_for_search: bool = False  # which needs the items and values alone
    is_undated: bool = False  # in some part, and so returns go by their dates in none
    keeps_case: bool = False  # as the names of the whole tell a from A

    def sides(self, orders: PartRows | None = None, sampled: PartRows | None = None) -> SideTables:
        tables = {k: io.BytesIO(t) if isinstance(t, bytes) else t for k, t in self.tables.items()}
        own = RowsTable(orders, Plan(basket=self.plan.basket), sampled) if orders else None
        return SideTables(tables, self.given, own)


class Piece(NamedTuple):
    """Its codes are its own."""

    block: Block
    items: tuple[Item, ...]
    starts: Int64s  # each basket's place in the whole table
    days: Int64s  # since FIRST_DAY, or 0
    groups: Groups | None


@dataclass(frozen=True)
class PartTally:
    audit: Tally = field(default_factory=dict)
    examples: dict[Topic, Least] = field(default_factory=dict)  # of what the sample does not show
    doubt: Least | None = None  # that only the lines show, as the first part words it
    uncoded: set[Item] = field(default_factory=set)  # the names on lines with no code
    codes: dict[Item, Least] = field(default_factory=dict)  # each name's, by date and then by row
    error: Least | None = None
    written: Keyed | None = None  # the lines of each item, name and level
    sold: Keyed | None = None  # by item: baskets, lines of those, value, margin, uncosted sales
    lengths: dict[int, int] = field(default_factory=dict)
    total: float = 0
    visits: Visits | None = None
    regulars: tuple[dict[Any, int], int] | None = None
    occasions: Keyed | None = None  # the labels and days that baskets have
    n_undated: int = 0  # parts whose dates cannot be read
    is_partial: bool = False
    like: Least | None = None  # what all parts have in common
    notes: dict[tuple[str, str], Note | Counted] = field(default_factory=dict)  # by kind and topic
    account: dict[str, Entry] = field(default_factory=dict)  # by its text, and "" for the last


class Likeness(NamedTuple):
    has_money: bool
    groups: Groups | None  # of no basket
    cost: Earnings | None  # of no line
    if_empty: list[Any]


def read_part(
    recipe: Recipe, rows: PartRows, orders: PartRows | None
) -> tuple[Piece | None, PartTally]:
    """An error is tallied too, since what other parts show may change the plan."""
    plan, tally, start = recipe.plan, PartTally(), rows.positions[:1].tolist()
    try:
        selection = Selection(RowsTable(rows, plan), plan)
        found = audit(recipe.laws, Rows(selection.chosen, plan, None, selection.whole))
        found |= rare(Rows(selection.whole, plan), orders, recipe.order_columns)
        tally = PartTally(found, examples(found, recipe.shown, plan, rows, orders))
        if plan.item and plan.fallback_item and plan.form == "lines":
            tally = _with_codes(tally, selection.chosen, plan)
        sides = recipe.sides(orders)
        lines = sides.completed(apply(selection), plan)[0]
        for doubt in doubts_about_lines({"": (lines, plan)}, found):
            found[_OF_LINES] = found.pop(doubt.topics[0])  # which each part calls in its own way
            tally = replace(tally, doubt=Least([(start, replace(doubt, topics=(_OF_LINES,)))]))
        return _built(recipe, lines, replace(tally, audit=found | sides.tally))
    except InputError as error:
        return None, replace(tally, error=Least([(start, str(error))]))


def customers_of(
    recipe: Recipe, rows: PartRows, orders: PartRows | None
) -> tuple[Coded, Coded] | None:
    """For each line and each order. A till's default is none, and an error waits for later."""
    plan, table = recipe.plan, RowsTable(rows, recipe.plan)
    with suppress(InputError):
        lines = recipe.sides(orders).completed(apply(Selection(table, plan)), plan)[0]
        assert lines.part
        if not (customers := basket_customers(lines, plan, np.arange(lines.n_baskets))):
            return None
        codes = customers.codes
        ids, by_id = Rows(table, plan).ids, np.full(len(table), MISSING, np.int32)
        by_id[ids[rows.positions.searchsorted(lines.part.starts)]] = codes
        by_order = codes[:0]
        if orders:
            match = infer_orders([RowsTable(orders, Plan())], lines, recipe.given, plan)[1]
            by_order = np.full(len(orders.positions) + 1, MISSING, np.int32)
            by_order[match.rows] = codes
            by_order = by_order[match.first_rows]
        distinct = list(customers.ids)
        return Coded(looked_up(by_id, ids), distinct), Coded(by_order, distinct)
    return None


def _with_codes(tally: PartTally, table: Table, plan: Plan) -> PartTally:
    assert plan.fallback_item
    items, names = codes_in(table, plan), items_in(table, plan.fallback_item).as_names()
    positions, times = likely_amounts(table, POSITION, Plan()), np.zeros(len(table), np.int64)
    with suppress(InputError):
        times = times_in(table, plan.date, plan.date_format_of(plan.date)) if plan.date else times
    rows = np.flatnonzero((items.codes != MISSING) & (names.codes != MISSING))
    rows = rows[np.argsort(times[rows], kind="stable")][::-1]
    latest = {
        names.at(row): Least([((-int(times[row]), -int(positions[row])), items.at(row))])
        for row in rows[first_appearances(names.codes[rows].astype(np.int64))[1]].tolist()
    }
    uncoded = set(names.take(np.flatnonzero(items.codes == MISSING)).distinct)
    return replace(tally, uncoded=uncoded, codes=latest)


def _built(recipe: Recipe, lines: Lines, tally: PartTally) -> tuple[Piece, PartTally]:
    plan, facts = recipe.plan, lines.part
    assert facts
    if recipe.is_undated:
        lines.times, lines.undated = None, lines.undated or "some of the dates are unclear"
    keep_window(lines, plan)
    with_profits(lines, recipe.profits, plan)
    written = _written(lines, facts)
    ignore_case = False if recipe.keeps_case else plan.ignore_case
    baskets = build(lines, replace(plan, strict=False, ignore_case=ignore_case))[0]
    if recipe.groups is not None:
        baskets = replace(baskets, groups=given_groups(recipe.groups, baskets, as_input=False))
    starts, lengths = facts.starts[baskets.positions], np.diff(baskets.offsets)
    # A part with no line has no costs, and yet as many sums as the others.
    by_line = lengths.repeat(lengths), baskets.utilities, baskets.margins, baskets.uncosted
    sums = np.zeros((len(baskets.items), 5))
    sums[:, 0] = baskets.item_counts
    for column, each in enumerate(by_line, 1):
        sums[:, column] = 0 if each is None else np.bincount(baskets.codes, each, len(sums))
    earned = lines.earnings and lines.earnings._replace(numbers=np.zeros(0))
    groups = baskets.groups and baskets.groups.take(starts[:0])
    like = Likeness(lines.has_money, groups, earned, facts.if_empty)
    *entries, last = baskets.account
    days = np.zeros(len(baskets), np.int64)
    if baskets.days is not None:
        days = np.where(np.isnat(baskets.days), 0, (baskets.days - FIRST_DAY).astype(np.int64))
    tally = replace(
        tally,
        written=written,
        sold=Keyed(list(baskets.items), sums, np.zeros(len(sums), np.int64)),
        lengths={n: count for n, count in enumerate(baskets.length_counts.tolist()) if count},
        total=baskets.total,
        visits=baskets.visits,
        regulars=facts.regulars,
        occasions=_occasions(baskets.groups, days, starts),
        n_undated=facts.is_undated,
        is_partial=baskets.is_partial,
        like=Least([((-len(baskets), not facts.if_empty, facts.starts[:1].tolist()), like)]),
        notes=dict(_by_topic(lines, baskets)),
        account={entry.text: entry for entry in entries} | {"": last},
    )
    block = Block.of(baskets).narrowed()
    if recipe.is_for_search:
        return Piece(block, baskets.items, starts[:0], days[:0], None), tally
    return Piece(block, baskets.items, starts, days, baskets.groups), tally


def _written(lines: Lines, facts: PartFacts) -> Keyed:
    """Each key is an item. If there are names or levels, it has those too."""
    columns = Coded(lines.codes, lines.items), lines.written_names, lines.levels
    numbers = numbered_rows(lines.codes, *(cells.codes for cells in columns[1:] if cells))
    codes, firsts = first_appearances(numbers.astype(np.int64) + 1)  # so that none is MISSING
    found = [each.cells_at(firsts) if each else [None] * len(firsts) for each in columns]
    keys = list(zip(*found, strict=True)) if any(columns[1:]) else found[0]
    counts = np.bincount(codes, minlength=len(firsts))[:, None].astype(np.float64)
    return Keyed(keys, counts, facts.rows[firsts])


def _occasions(groups: Groups | None, days: Int64s, starts: Int64s) -> Keyed:
    """Each key has the day as a number, and then the labels."""
    keys = days << 32 | (groups.codes if groups else 0)
    firsts = np.unique(keys, return_index=True)[1]
    labels = (each.take(firsts).per_basket() for each in components(groups))
    found = list(zip(days[firsts].tolist(), *labels, strict=True))
    return Keyed(found, np.zeros((len(found), 0)), starts[firsts])


def components(groups: Groups | None) -> tuple[Groups, ...]:
    return (groups.parts or (groups,)) if groups else ()


def _by_topic(lines: Lines, baskets: Baskets) -> Iterator[tuple[tuple[str, str], Note | Counted]]:
    """The lines still have the counts that are only words in the notes."""
    counted = {str(own): own for own in (*lines.notes, *lines.doubts) if isinstance(own, Counted)}
    for note in baskets.notes:
        own = counted.get(note.text)
        yield (note.kind, (own.topic or own.start) if own else note.text), own or note
