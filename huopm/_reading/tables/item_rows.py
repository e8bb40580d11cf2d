"""A frame with a basket's items side by side in each row, padded with empty cells."""

import numpy as np

from huopm._model.layout import Layout
from huopm._reading.cells.coded import Coded, stacked
from huopm._reading.cells.values import MISSING
from huopm._reading.columns.sample import MOSTLY, Sample, share
from huopm._reading.columns.wide import WideColumns
from huopm._reading.lines import Lines
from huopm._reading.sources.header_row import looks_like_item_rows
from huopm._reading.tables.cells import items_in
from huopm._reading.tables.grid import Grid
from huopm._reading.tables.receipts import given_ids


def holds_item_rows(columns: WideColumns, sample: Sample) -> bool:
    """Unlike a table of attributes, such rows are filled from the left and name no item twice."""
    cells = [sample[name].cells for name in columns.items]
    if not cells or not len(sample) or any(sample[name].is_numeric for name in columns.items):
        return False
    rows = [[str(column.at(row) or "") for column in cells] for row in range(len(sample))]
    named = [list(filter(None, row)) for row in rows]
    is_packed = all(row[: len(names)] == names for row, names in zip(rows, named, strict=True))
    is_varied = share(np.array([len(set(names)) == len(names) for names in named])) >= MOSTLY / 2
    return is_packed and is_varied and len(cells) > 1 and looks_like_item_rows(rows)


def item_row_lines(grid: Grid, columns: WideColumns) -> Lines:
    table = grid.load([*columns.key, *columns.items])
    cells = stacked([items_in(table, name) for name in columns.items])
    height = len(cells.codes) // len(columns.items)
    ids = Coded(np.arange(height, dtype=np.int32), grid.row_labels() or list(range(height)))
    if columns.key:
        ids = given_ids(table, columns.key)
    filled = np.flatnonzero(cells.codes != MISSING)
    return Lines(
        baskets=ids.codes[filled % height],
        n_baskets=len(ids.distinct),
        codes=cells.codes[filled],
        items=cells.distinct,
        basket_place=ids.placed(table.place),
        basket_ids=ids.distinct,
        notes=["one basket a row, one unit per item"],
        layout=Layout(form="item rows", key=columns.key, items=dict.fromkeys(columns.items)),
    )
