"""From a table of one row per basket and one column per item to `Lines`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from huopm._model.errors import InputError
from huopm._model.layout import Layout
from huopm._model.types import Bools, Floats, Int32s
from huopm._model.wording import quoted
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.labels import is_margin_label
from huopm._reading.cells.values import MISSING, code_items, label_as_item
from huopm._reading.columns.facts import Facts, choose_facts
from huopm._reading.columns.sample import Sample
from huopm._reading.columns.wide import (
    WideColumns,
    as_amount,
    may_be_matrix,
    may_hold_lines,
    wide_columns,
)
from huopm._reading.lines import Lines, check_sizes
from huopm._reading.options import Options
from huopm._reading.tables.cells import numbers_in
from huopm._reading.tables.grid import Grid
from huopm._reading.tables.marks import mark
from huopm._reading.tables.receipts import given_ids

_LEAST_EMPTY_SHARE = 0.1  # in a table of lines nearly every cell is filled
# Each batch of columns is another pass over a file, and all at once would make it dense.
_MOST_BATCHES, _SMALLEST_BATCH = 8, 128
_ROUNDING = 0.005


class _Cells(NamedTuple):
    """The cells that are neither 0 nor empty."""

    rows: Int32s
    columns: Int32s
    amounts: Floats

    def only(self, kept: Bools) -> "_Cells":
        return _Cells(self.rows[kept], self.columns[kept], self.amounts[kept])


class WideTable:
    def __init__(
        self,
        grid: Grid,
        sample: Sample,
        options: Options,
        all_items: bool = False,
        known: WideColumns | None = None,
    ) -> None:
        """With `known` columns, the contents have no say in which are items."""
        self._is_known = known is not None
        self._grid, self._sample, self._options = grid, sample, options
        self._facts = Facts() if all_items else choose_facts(grid.names, sample, options)
        set_aside = [*grid.index_names, *filter(None, self._facts)]
        self.columns = known or (
            WideColumns((), [], [name for name in grid.names if name not in set_aside])
            if all_items
            else wide_columns(grid.names, sample, options.named, set_aside)
        )

    def recognised(self) -> Lines | None:
        """Read the table, unless it may be one of lines whose columns have unknown names."""
        if not may_be_matrix(self.columns, self._sample):
            return None
        lines = self.lines()
        assert lines.quantities is not None
        if self._grid.is_sparse or (lines.quantities == 1).all():
            return lines
        names = [self.columns.items[at] for at in self._item_columns]
        if (
            all((self._sample[name].numbers % 1 > 0).any() for name in names)
            and not self.columns.key
        ):
            return lines  # ids and items have no fractions
        n_cells = lines.n_baskets * len(names)
        is_sparse = len(lines.codes) <= (1 - _LEAST_EMPTY_SHARE) * n_cells or self._has_margins
        return lines if is_sparse and not may_hold_lines(names, self._sample) else None

    def lines(self, labels: Sequence[object] | None = None) -> Lines:
        grid, (key, others, names) = self._grid, self.columns
        if not names:
            raise InputError("a matrix needs a column for each item, and none is left")
        label, cut, date = self._facts.wanted
        table = grid.load([*key, *label], (), cut, date)
        if table.files:
            raise InputError("each file of a matrix has margins of its own")
        cells, is_filled = self._load_cells()
        ids = given_ids(table, key) if key else self._row_ids(is_filled)
        notes = [*grid.origin, "one basket a row, one item a column", *grid.notes]
        notes += [f"basket = {' + '.join(key)}"] if key else []
        notes += [f"no items: {', '.join(others)}"] if others else []
        doubts: list[str] = []
        cells, ids = self._without_margins(cells, ids, notes, doubts)
        by_column = list(map(label_as_item, labels or map(grid.label, names)))
        codes, items = code_items(by_column, str)
        lines = Lines(
            baskets=ids.codes[cells.rows],
            n_baskets=len(ids.distinct),
            codes=codes[cells.columns],
            items=items,
            quantities=cells.amounts,
            basket_place=ids.placed(self._place),
            basket_ids=ids.distinct if key or grid.has_row_labels else None,
            notes=notes,
            doubts=doubts,
            layout=Layout(
                form="wide", key=key, items={names[at]: by_column[at] for at in self._item_columns}
            ),
        )
        mark(
            lines,
            replace(table, place=self._place),
            ids.codes,
            self._facts,
            self._options.date_format,
        )
        return lines

    def _row_ids(self, is_filled: Bools) -> Coded:
        """Each row is a basket of its own, whatever its label. A blank line of a file is none."""
        if self._grid.is_report:
            codes = np.where(is_filled, np.cumsum(is_filled, dtype=np.int32) - 1, np.int32(MISSING))
            return Coded(codes, list(range(np.count_nonzero(is_filled))))
        labels = self._grid.row_labels() or list(range(len(is_filled)))
        return Coded(np.arange(len(is_filled), dtype=np.int32), labels)

    def _load_cells(self) -> tuple[_Cells, Bools]:
        """Also mark the rows that have any cell, if only a 0."""
        grid, names = self._grid, self.columns.items
        found = {name: own for name in names[1:] if (own := grid.filled_cells(name))}
        is_filled = None
        for name, amounts in self._amounts([name for name in names if name not in found]):
            is_given = amounts == amounts
            is_filled = is_given if is_filled is None else is_filled | is_given
            rows = np.flatnonzero(is_given & (amounts != 0))
            found[name] = rows.astype(np.int32), amounts[rows]
        assert is_filled is not None
        lengths = [len(found[name][0]) for name in names]
        check_sizes(lines=sum(lengths))
        cells = _Cells(
            np.concatenate([found[name][0] for name in names]),
            np.repeat(np.arange(len(names), dtype=np.int32), lengths),
            np.concatenate([found[name][1] for name in names]),
        )
        return cells, is_filled

    def _amounts(self, names: Sequence[str]) -> Iterator[tuple[str, Floats]]:
        size = max(len(names) // _MOST_BATCHES + 1, _SMALLEST_BATCH)
        for batch in (names[start : start + size] for start in range(0, len(names), size)):
            table = self._grid.load((), batch)
            table.check(batch)
            self._place = table.place
            for name, cells in table.columns.items():
                cells = cells.without_nulls()
                table.columns[name] = cells.recoded(map(as_amount, cells.distinct))
            for name in batch:
                yield name, numbers_in(table, [name], self._options.decimal)[name]

    def _without_margins(
        self, cells: _Cells, ids: Coded, notes: list[str], doubts: list[str]
    ) -> tuple[_Cells, Coded]:
        """Leave out a pivot table's row and column of sums."""
        names = self.columns.items
        self._item_columns, self._has_margins = list(range(len(names))), False
        called_column = [] if self._is_known else _margin_labels(list(map(self._grid.label, names)))
        called_row = _margin_labels(ids.distinct)
        for at in called_column:
            if _is_sum(cells.columns == at, cells.rows, cells.amounts):
                cells = cells.only(cells.columns != at)
                self._item_columns.remove(at)
                notes.append(f"skipped the column of sums, {names[at]}")
                self._has_margins = True
        for code in reversed(called_row):
            is_own = ids.codes[cells.rows] == code
            if _is_sum(is_own, cells.columns, cells.amounts):
                notes.append(f"skipped the row of sums, {ids.distinct[code]}")
                codes = np.where(
                    ids.codes == code, np.int32(MISSING), ids.codes - (ids.codes > code)
                )
                ids = Coded(codes, ids.distinct[:code] + ids.distinct[code + 1 :])
                cells, self._has_margins = cells.only(~is_own), True
        if called_column and called_row and not self._has_margins:
            doubts.append(
                f"the row and the column {quoted(names[called_column[-1]])} look like a pivot"
                " table's margins, but are not its sums, so they count as a basket and an item."
                " Make the table without them"
            )
        return cells, ids


def _margin_labels(labels: Sequence[object]) -> list[int]:
    """Margins stand first or last."""
    ends = sorted({0, len(labels) - 1}) if len(labels) > 1 else []
    return [at for at in ends if is_margin_label(labels[at])]


def _is_sum(is_margin: Bools, across: Int32s, amounts: Floats) -> bool:
    """Whether the marked cells add up the others, at each position across."""
    excess = np.bincount(across, np.where(is_margin, amounts, -amounts))
    rounding = _ROUNDING * np.bincount(across, amounts % 1 != 0) + 1e-9 * np.bincount(
        across, np.abs(amounts)
    )
    return bool(is_margin.any() and (np.abs(excess) <= rounding).all())
