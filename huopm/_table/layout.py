"""The columns of a result in their order, as every frame and file has them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from huopm._base.types import Int32s, Int64s, Item, NDArray
from huopm._table.table import ITEM, LABEL, Figure, Outlet, ResultTable, name_of


class FigureColumn(NamedTuple):
    figure: Figure
    values: Callable[[], NDArray[Any]]  # worked out when due, so that few take memory at once


class ItemColumn(NamedTuple):
    table: ResultTable
    codes: Int32s
    offsets: Int64s | None = None  # with them, each row has a list of items, and else one
    by_name: bool = False

    def cell(self, code: int) -> Item:
        item = self.table.items[code]
        return name_of(item, self.table.names) if self.by_name else item

    def used_cells(self) -> dict[int, Item]:
        return {code: self.cell(code) for code in self.table.used_items()}


Column = FigureColumn | ItemColumn


def laid_out(table: ResultTable, place: Outlet, names: bool) -> dict[str, Column]:
    items = {"items": ItemColumn(table, table.codes, table.offsets)} if table.has_items else {}
    items |= {key: ItemColumn(table, codes) for key, codes in table.single_items().items()}
    figures, named = _figures(table, place), _by_name(items) if names else {}
    if place != "sheets":
        tables = table.item_lists().items()
        lists = {key: ItemColumn(own, own.codes, own.offsets) for key, own in tables}
        return {**items, **figures, **named, **lists, **(_by_name(lists) if names else {})}
    for key, own in table.item_lists().items():  # a sheet has no lists
        texts = partial(np.array, list(map("; ".join, own.labelled_rows())), object)
        figures[key] = FigureColumn(Figure(key, key, LABEL, ""), texts)
    # An offer stands beside its product.
    return {**items, **named, **figures} if table.single_items() else {**figures, **items, **named}


def sheet_headings(name: str, column: Column) -> list[str]:
    """A sheet spreads a list over a column for each position: item_1, item_2."""
    if isinstance(column, FigureColumn) or column.offsets is None:
        return [name]
    longest = column.table.lengths.max(initial=1)
    return [f"{name.removesuffix('s')}_{at + 1}" for at in range(longest)]


def _by_name(columns: dict[str, ItemColumn]) -> dict[str, ItemColumn]:
    named = {}
    for key, column in columns.items():
        ending = "name" if column.offsets is None else "names"
        named[ending if key == "items" else f"{key}_{ending}"] = column._replace(by_name=True)
    return named


def _figures(table: ResultTable, place: Outlet) -> dict[str, Column]:
    def values(figure: Figure) -> NDArray[Any]:
        return np.full(len(table), np.nan) if (own := table.array(figure)) is None else own

    return {
        figure.name: FigureColumn(figure, partial(values, figure))
        for figure in table.columns
        if place in figure.places and figure.kind is not ITEM
        if not (figure.is_optional and getattr(table, figure.source) is None)
    }
