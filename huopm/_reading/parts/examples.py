"""A part sends a few baskets of each topic that the sample lacks, for the plan to be made on."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from huopm._base.tallies import Least
from huopm._reading.audit.law import Rows, Stakes
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.keywords import is_total_label, mentioning, void_in_name
from huopm._reading.cells.numbers import mark_of
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import holding
from huopm._reading.doubts import Tally, Topic
from huopm._reading.infer.basket_and_item import no_codes_in
from huopm._reading.infer.draft_plan import MOST_KINDS
from huopm._reading.infer.summing_rows import tenders_in
from huopm._reading.parts.rows import PartRows, RowsTable
from huopm._reading.plan import Plan

ENOUGH_KEPT = 500  # rows with a cell that is kept, since all other evidence must come from them
OF_ORDERS = "of orders"


def examples(
    found: Tally, shown: set[Topic] | None, plan: Plan, rows: PartRows, orders: PartRows | None
) -> dict[Topic, Least]:
    sent = {}
    for topic, stake in found.items():
        if shown is None or topic in shown or not stake.firsts:
            continue
        own = orders if orders and topic[0] == OF_ORDERS else rows
        positions = [position for position, _ in stake.firsts.ranked]
        firsts = own.positions.searchsorted(positions)
        ids = Rows(RowsTable(rows, plan), plan).ids if own is rows else own.positions
        near = np.flatnonzero(np.isin(ids, ids[firsts]) & (ids != MISSING))
        baskets = (own.take(np.union1d(near[ids[near] == ids[row]], [row])) for row in firsts)
        sent[topic] = Least(list(zip(positions, baskets, strict=True)), stake.firsts.most)
    return sent


def rare(rows: Rows, orders: PartRows | None, order_columns: Iterable[str]) -> Tally:
    """What breaks no law, but a plan that is made at hand would allow for."""
    stakes = [*_chosen(rows), *(_odd_cells(rows) if rows.plan.form == "lines" else ())]
    if orders and (plan := rows.plan.of_orders):
        own = Rows(RowsTable(orders, plan), plan)
        kinds = (_by_cell(own, own.table[name].cells, name) for name in order_columns)
        stakes += (((OF_ORDERS, *topic), stake) for topic, stake in chain(_chosen(own), *kinds))
    return {topic: stake for topic, stake in stakes if stake}


def _odd_cells(rows: Rows) -> Stakes:
    for name in rows.plan.numbers:
        yield ("negative", name), rows.stake(rows.numbers(name) < 0)
        if isinstance(cells := rows.table[name].amounts(), Coded):
            yield from _by_cell(rows, cells.recoded(mark_of(str(c)) for c in cells.distinct), name)
    for name in filter(None, (rows.plan.item, rows.plan.name)):
        cells = rows.table[name].cells
        words = [*filter(void_in_name, mentioning(cells, "void")), *tenders_in(cells)]
        words += cells.take(np.flatnonzero(is_total_label(cells))).distinct
        is_blank = (cells.codes == MISSING) | cells.among(no_codes_in(cells))
        yield ("blank", name), rows.stake(is_blank)
        for word in words[:MOST_KINDS]:
            yield ("cell", name, word), rows.stake(cells.equals(word))


def _chosen(rows: Rows) -> Stakes:
    for choice, most in (rows.plan.keep, ENOUGH_KEPT), (rows.plan.drop, 1):
        for name, cell in ((n, cell) for n, cells in (choice or {}).items() for cell in cells):
            is_chosen = holding(rows.table[name].cells, [cell])
            yield ("chosen", name, cell), rows.stake(is_chosen, most=most)


def _by_cell(rows: Rows, cells: Coded, name: str) -> Stakes:
    for cell in cells.distinct if len(cells.distinct) <= MOST_KINDS else ():
        yield ("kind", name, cell), rows.stake(cells.equals(cell))
