"""A table of products, which gives the items their names, their prices and their levels."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from huopm._model.errors import InputError, concerning
from huopm._model.types import Floats, Int32s
from huopm._model.wording import counted, flag, listed, quoted
from huopm._reading.baskets.profits import refuse_unknown
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.values import MISSING
from huopm._reading.columns.choice import column_called, find_column
from huopm._reading.columns.decisions import single
from huopm._reading.columns.facts import called_categories, level_column
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.side_tables import Match, Matcher, examined, side_grids
from huopm._reading.sources.content import load
from huopm._reading.tables.cells import levels_in, numbers_in
from huopm._reading.tables.grid import Grid

_SUBJECT = "product table"


class Products:
    def __init__(self, source: Any, options: Options) -> None:
        if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
            with concerning(_SUBJECT):
                source = load(source)
        elif not hasattr(type(source), "columns") and not hasattr(source, "schema"):
            raise TypeError(f"products must be a path or a data frame, not {type(source).__name__}")
        with concerning(_SUBJECT):
            self._grids = side_grids(source, options.encoding)
        self._options = options
        price = options.named.price
        self.has_prices = (
            not options.has_profits
            and price != ""
            and any(
                find_column(price, grid.names, "price")
                if price
                else headers.best(grid.names, headers.PRICES[:2])
                for grid in self._grids
            )
        )

    def added_to(self, lines: Lines) -> Lines:
        if not len(lines.codes):
            return lines
        matcher = Matcher(lines.item_list(), self._options.ignore_case, lines.stores_numbers)
        with concerning(_SUBJECT):
            return examined(self._grids, partial(self._added, lines, matcher))

    def _added(self, lines: Lines, matcher: Matcher, grid: Grid) -> Lines:
        options = self._options
        if options.product_key is None:
            match = matcher.best_match(grid, lines.roles.item)
        else:
            match = matcher.match(
                grid, column_called(options.product_key, grid.names, "product_key")
            )
        others = [name for name in grid.names if name != match.column]
        level = None if lines.levels else level_column(others, options)
        price = self._price_column(others, lines)
        name = self._name_column(others, match.column, lines)
        if len(self._grids) > 1 and not (level or price or name or called_categories(others)):
            raise InputError("it has no names, prices or categories")
        table = grid.load(list(filter(None, (level, name))), list(filter(None, [price])))
        table.check(filter(None, (level, name, price)))
        uses = {"level": level, "name": name, "unit price": price}
        said = ", ".join(
            [
                f"key = {match.column}",
                *(f"{role} = {column}" for role, column in uses.items() if column),
            ]
        )
        own_levels = lines.possible_levels
        lines = replace(
            lines,
            notes=[*lines.notes, f"product table: {said}"],
            doubts=list(lines.doubts),
            categories=[] if options.level else [*lines.categories, *called_categories(others)],
            possible_levels=lambda: [
                *own_levels(),
                *(each for each in others if not headers.fits(each, headers.MONEY_ROLES)),
            ],
        )
        if price:
            prices = numbers_in(table, [price], options.decimal)[price]
            _refuse_conflicts(match, price, np.nan_to_num(prices, nan=-np.inf))
            refuse_unknown(lines, (match.item_rows == MISSING).tolist(), "it")
            lines.prices = np.append(np.append(prices, 0)[match.item_rows], 0)[lines.codes]
        if level:
            levels = levels_in(table, level)
            _refuse_conflicts(match, level, levels.codes)
            lines.levels = Coded(
                _at(_at(levels.codes, match.item_rows), lines.codes), levels.distinct
            )
        if name:
            names = table.columns[name].without_nulls()
            if not options.level:  # at a level, only the items that have none show their names
                _refuse_conflicts(match, name, names.codes)
            codes = zip(lines.item_list(), _at(names.codes, match.item_rows).tolist(), strict=True)
            lines.names = {
                **lines.names,
                **{item: str(names.distinct[code]) for item, code in codes if code != MISSING},
            }
        if name and not (options.level or price):
            _doubt_lacking(lines, match)
        return lines

    def _price_column(self, names: Sequence[str], lines: Lines) -> str | None:
        named = self._options.named.price
        if lines.has_money or self._options.has_profits or named == "":
            return None
        if named:
            return column_called(named, names, "price")
        return single(headers.best(names, headers.PRICES[:2]), "price")

    def _name_column(self, names: Sequence[str], key: str, lines: Lines) -> str | None:
        named = self._options.named.name
        if named is not None:
            return column_called(named, names, "name") if named and not lines.roles.name else None
        is_key_a_name = headers.mentions(key, "name", "text")
        return None if is_key_a_name else next(chain(*headers.proposed(names, headers.NAMES)), None)


def _at(codes: Int32s, positions: Int32s) -> Int32s:
    return np.append(codes, np.int32(MISSING)).take(positions)


def _refuse_conflicts(match: Match, column: str, cells: Int32s | Floats) -> None:
    rows = np.flatnonzero(cells != cells[match.first_rows])
    if len(rows):
        keys = [match.keys.at(row) for row in np.unique(match.first_rows[rows]).tolist()]
        raise InputError(
            f"{counted(len(keys), 'code')} in {quoted(match.column)} listed twice with different"
            f" cells in {quoted(column)}: {listed(keys)}"
        )


def _doubt_lacking(lines: Lines, match: Match) -> None:
    is_sold = np.bincount(lines.codes + 1, minlength=len(lines.items) + 1)[1:] > 0
    items = lines.item_list()
    if lacking := [
        items[code] for code in np.flatnonzero(is_sold & (match.item_rows == MISSING)).tolist()
    ]:
        lines.doubts.append(
            f"the product table lacks {counted(len(lacking), 'item')}: {listed(lacking, 3)}. Each"
            f" stays under its own code. If {quoted(match.column)} is not the table's key, name"
            f" that with {flag('product_key')}"
        )
