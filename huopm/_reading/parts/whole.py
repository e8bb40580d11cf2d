"""What the parts' tallies say of the whole, and how a part's codes become those of the whole."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from huopm._base.arrays import gathered, sums_at
from huopm._base.baskets import Whole
from huopm._base.blocks import Block
from huopm._base.errors import InputError
from huopm._base.groups import NO_GROUP, Groups
from huopm._base.notes import Note, on_reading
from huopm._base.types import Days, Int32s, Int64s, Item, canonical, item_order
from huopm._reading.audit.of_lines import currency_in
from huopm._reading.baskets.grouping import labelled
from huopm._reading.baskets.items import at_level, join_spellings, without_category
from huopm._reading.baskets.left_out import allowed, counted_entry
from huopm._reading.baskets.margins import margin_rates, margins_are_known
from huopm._reading.cells.coded import Coded, coded_values
from huopm._reading.cells.values import without_fraction
from huopm._reading.describing import notes_on
from huopm._reading.lines import Lines, check_sizes
from huopm._reading.parts.piece import FIRST_DAY, Likeness, PartTally, Piece, Recipe, components
from huopm._reading.plan import Plan
from huopm._stats.sales import Part


@dataclass(frozen=True)
class Assembly:
    whole: Whole
    volumes: Int64s  # by item: the lines of all baskets that hold it
    code_of: dict[Item, int]  # also by what a part may call an item instead
    occasions: Int64s  # their keys, ascending

    def codes_of(self, piece: Piece) -> Int32s:
        return np.fromiter(map(self.code_of.__getitem__, piece.items), np.int32, len(piece.items))

    def part_of(self, piece: Piece) -> Part:
        whole = self.whole
        margins = piece.block.margins if whole.has_margins else None
        uncosted = None if whole.margin_rates is None else piece.block.uncosted
        block = Block.joined([piece.block._replace(margins=margins, uncosted=uncosted)])
        days = np.zeros_like(piece.days) if whole.days is None else piece.days
        occasions = self.occasions.searchsorted(_occasion_keys(days, piece.groups, whole.groups))
        baskets = block._replace(codes=gathered(self.codes_of(piece), block.codes)).as_baskets(
            items=whole.items,
            names=whole.names,
            ignores_case=whole.ignores_case,
            margin_rates=whole.margin_rates,
            days=None if whole.days is None else whole.days[occasions],
        )
        part = Part(baskets, "c", whole, occasions)
        part.order = piece.starts
        return part


def assembled(recipe: Recipe, tally: PartTally, notes: Sequence[str | Note]) -> Assembly:
    """`notes` are further ones on how the table is read."""
    assert tally.like
    assert tally.sold
    plan, like, n_baskets = recipe.plan, tally.like.things()[0], sum(tally.lengths.values())
    check_sizes(baskets=n_baskets)
    catalogue, own_items, ignores_case = _catalogue(recipe, tally)
    spelled = _spelled_as_in(catalogue, tally.sold.keys, ignores_case)
    items = sorted(set(spelled), key=item_order)
    code_of = {item: code for code, item in enumerate(items)}
    codes = np.array([code_of[item] for item in spelled], np.int32)
    sums = list(tally.sold.sums.T)
    counts, volumes, values, _, uncosted = (sums_at(codes, each, len(items)) for each in sums)

    doubts = catalogue.doubts
    sales = uncosted.sum(), values.sum()
    has_margins = bool(like.cost and margins_are_known(like.cost, *sales, catalogue))
    is_estimated = has_margins and uncosted.any()
    if own_items := [item for item in own_items if item in code_of]:
        doubts.append(without_category(own_items))
    for fault in () if n_baskets else like.if_empty:
        if isinstance(fault, InputError):
            raise fault
        doubts.append(fault)
    groups, days, keys = _occasions(plan, tally, like)
    lengths = np.zeros(max(tally.lengths, default=0) + 2, np.int64)
    lengths[list(tally.lengths)] = list(tally.lengths.values())
    last = (account := dict(tally.account)).pop("")
    whole = Whole(
        items=tuple(items),
        names={item: name for item, name in catalogue.names.items() if item in code_of},
        item_counts=counts.astype(np.int64),
        item_values=values,
        ignores_case=ignores_case,
        categories=catalogue.categories,
        is_partial=bool(tally.is_partial),
        margin_rates=margin_rates(codes, sums[2:], len(items)) if is_estimated else None,
        length_counts=lengths,
        total=tally.total,
        has_money=like.has_money,
        currency=currency_in(tally.audit),
        has_margins=has_margins,
        visits=tally.visits,
        n_occasions=len(keys),
        groups=groups,
        days=days,
        notes=tuple(_notes(plan, tally, [*notes, *catalogue.notes], doubts)),
        account=(*account.values(), replace(last, text=counted_entry(n_baskets))),
        levels=() if plan.level else tuple(dict.fromkeys(plan.categories)),
    )
    code_of.update(zip(tally.sold.keys, codes.tolist(), strict=True))
    return Assembly(whole, volumes.astype(np.int64), code_of, keys)


def _catalogue(recipe: Recipe, tally: PartTally) -> tuple[Lines, list[Item], bool]:
    """A line for each way in which an item is written, after the rules that are about items."""
    assert tally.written
    plan, written = recipe.plan, tally.written.in_order()
    keys = [key if isinstance(key, tuple) else (key, None, None) for key in written.keys]
    items, names, levels = ([key[at] for key in keys] for at in range(3))
    cells, none = coded_values(items), np.zeros(len(items))
    lines = Lines(
        baskets=none.astype(np.int32),
        n_baskets=1,
        codes=cells.codes,
        items=cells.distinct,
        quantities=none,  # the parts have seen to it that whatever was sold has a price
        values=none if plan.has_money else None,
        repeats=written.sums[:, 0],
        basket_place=str,
        names=_commonest_names(items, names, written.sums[:, 0].tolist()),
        levels=coded_values(levels) if plan.level else None,
    )
    products = {"products": recipe.tables.get("products")}
    lines = replace(recipe, tables=products).sides().added_to(lines, plan)[0]
    lines.notes.clear()  # the parts have said it
    ignores_case = join_spellings(lines, plan)
    return *at_level(lines, ignores_case is not False), ignores_case is not False


def _commonest_names(items: list[Any], names: list[Any], uses: list[float]) -> dict[Item, str]:
    counts: dict[tuple[Any, Any], float] = {}
    for item, name, n_lines in zip(items, names, uses, strict=True):
        counts[item, name] = counts.get((item, name), 0) + n_lines
    rank_of = {name: rank for rank, name in enumerate(dict.fromkeys(names))}
    pairs = sorted(counts, key=lambda pair: (counts[pair], -rank_of[pair[1]]))
    return {item: str(name) for item, name in pairs if item is not None and name is not None}


def _spelled_as_in(catalogue: Lines, items: list[Item], ignore_case: bool) -> list[Item]:
    """Each part has joined the spellings that it met, under the one that was commonest there."""

    def key(item: Item) -> Item:
        item = item.casefold() if ignore_case and isinstance(item, str) else item
        return canonical(without_fraction(item))

    used = set(Coded(catalogue.codes, catalogue.items).cells_at()) - {None}
    by_key = {} if used.issuperset(items) else {key(item): item for item in used}
    return [item if item in used else by_key[key(item)] for item in items]


def _occasions(
    plan: Plan, tally: PartTally, like: Likeness
) -> tuple[Groups | None, Days | None, Int64s]:
    assert tally.occasions
    found, kinds = tally.occasions.in_order().keys, components(like.groups)
    each = []
    for at, kind in enumerate(kinds, 1):
        is_period = bool(plan.period) and at == len(kinds)
        labels = coded_values(None if key[at] == NO_GROUP else key[at] for key in found)
        own = labelled(labels, kind.title, None if is_period else plan.date_format)
        is_time = is_period or own.is_time
        each.append(replace(own, is_time=is_time, names_customers=kind.names_customers))
    groups = each[0].paired_with(each[1]) if each[1:] else next(iter(each), None)
    numbers = np.array([0 if tally.n_undated else key[0] for key in found], np.int64)
    keys, rows = np.unique(_occasion_keys(numbers, groups, groups), return_index=True)
    days = FIRST_DAY + numbers.astype("timedelta64[D]")
    days = np.where(numbers > 0, days, np.datetime64("NaT", "D"))[rows]
    return groups and groups.take(rows), days if numbers.any() else None, keys


def _occasion_keys(days: Int64s, own: Groups | None, of_whole: Groups | None) -> Int64s:
    keys = days
    for mine, theirs in zip(components(own), components(of_whole), strict=True):
        code_of = {label: code for code, label in enumerate(theirs.labels)}
        codes = np.array([code_of.get(label, 0) for label in mine.labels], np.int64)
        keys = keys * len(theirs.labels) + codes[mine.codes]
    return keys


def _notes(plan: Plan, tally: PartTally, notes: list[Any], doubts: list[Any]) -> Iterator[Note]:
    said: dict[str, list[Any]] = {"reading": [], "doubt": [], "left out": []}
    for (kind, _), note in tally.notes.items():
        said[kind].append(note)
    readings = map(on_reading, (*notes_on(plan), *said["reading"], *notes))
    yield from {note.text: note for note in readings}.values()
    texts = (on_reading(doubt).text for doubt in (*plan.warnings, *said["doubt"], *doubts))
    yield from (Note(text, "doubt") for text in dict.fromkeys(texts))
    for note in said["left out"]:
        yield allowed(replace(note, place=note.place.replace("first:", "such as", 1)), plan.strict)
