"""Frames and matrices that follow a fit, read as its input was: a few rows cannot show a layout."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from huopm._model.errors import InputError, warn
from huopm._model.layout import Layout
from huopm._model.wording import listed
from huopm._reading.cells import headers
from huopm._reading.cells.values import is_missing
from huopm._reading.columns.wide import WideColumns, wide_columns
from huopm._reading.formats.frame_layouts import recognised_lines
from huopm._reading.lines import Lines
from huopm._reading.options import Options, Roles
from huopm._reading.sources.frames import frame_grid
from huopm._reading.sources.matrix import wrong_width
from huopm._reading.tables.grid import Grid
from huopm._reading.tables.item_rows import item_row_lines
from huopm._reading.tables.layouts import grid_lines
from huopm._reading.tables.wide_lines import WideTable


def frame_lines_like(frame: Any, known: Layout | None, options: Options) -> Lines:
    """A frame without the known columns is recognised afresh."""
    grid = frame_grid(frame)
    lines = (known and _as_known(grid, known, options)) or recognised_lines(grid, options)
    assert lines.layout
    if known and known.form == lines.layout.form == "wide" and not _shares_items(grid, known):
        raise InputError(
            f"X has none of the item columns that fit saw, such as {listed(list(known.items))}."
            f" Its columns are {listed(grid.names)}"
        )
    width = len(grid.names) - len(grid.index_names)
    labels = tuple(map(grid.label, grid.names[:width]))
    texts = tuple(label for label in labels if isinstance(label, str))
    lines.layout = replace(
        lines.layout,
        width=width,
        columns=tuple(grid.names),
        feature_names=texts if texts == labels else None,
    )
    return lines


def array_lines_like(matrix: Any, known: Layout, options: Options) -> Lines:
    """Take an array's columns for those of the fitted frame, which had as many."""
    names = known.columns[: known.width]
    cells = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
    frame = pl.DataFrame([_series(name, cells[:, at]) for at, name in enumerate(names)])
    return frame_lines_like(frame, known, options)


def _series(name: str, cells: np.ndarray[Any, Any]) -> pl.Series:
    if cells.dtype != object:
        return pl.Series(name, cells)
    values = (
        cell.tolist() if isinstance(cell, np.generic | np.ndarray) else cell for cell in cells
    )
    return pl.Series(name, [None if is_missing(value) else value for value in values], strict=False)


def _as_known(grid: Grid, known: Layout, options: Options) -> Lines | None:
    if known.form in ("lines", "lists"):
        return _with_roles(grid, known, options)
    names, sample = grid.names, grid.sample(None)
    if headers.names_basket_and_item(names) and not set(names) <= set(known.columns):
        return None
    if known.form == "matrix":
        return _by_position(grid, known, options)
    if not _shares_items(grid, known):
        return None
    new = _without(names, known.columns)
    fresh = wide_columns(new, sample, Roles(), grid.index_names, ids_by_name=True)
    key = known.key if set(known.key) <= set(names) else ()
    items = {*known.items, *fresh.items}
    columns = WideColumns(key, [], [name for name in names if name in items])
    if known.form == "item rows":
        return item_row_lines(grid, columns)
    return WideTable(grid, sample, options, known=columns).lines()


def _without(names: Sequence[str], unwanted: Collection[str]) -> list[str]:
    others = set(unwanted)
    return [name for name in names if name not in others]


def _shares_items(grid: Grid, known: Layout) -> bool:
    return not known.items.keys().isdisjoint(grid.names)


def _by_position(grid: Grid, known: Layout, options: Options) -> Lines | None:
    names = _without(grid.names, grid.index_names)
    table = WideTable(grid, grid.sample(None), options, known=WideColumns((), [], names))
    if all(name.isdecimal() and int(name) < known.width for name in names):
        return table.lines(list(map(int, names)))
    if len(names) != known.width:
        raise wrong_width(len(names), known)
    warn("X has feature names, but fit saw none: its columns are taken in order", UserWarning)
    return table.lines(range(known.width))


def _with_roles(grid: Grid, known: Layout, options: Options) -> Lines | None:
    roles = Roles(**known.roles)
    key = tuple(name for name in roles.basket if name in known.columns)  # else a row is a basket
    if not {*key, roles.item} <= set(grid.names):
        return None
    if options.has_profits:
        roles = replace(roles, price=None, value=None)
    if lacking := _without([*roles.numbers, *known.restarts], grid.names):
        raise InputError(f"X lacks columns that fit used: {listed(lacking)}")
    amounts = {role: getattr(roles, role) or "" for role in ("quantity", "price", "value")}
    options = replace(
        options,
        named=Roles(key, roles.item, name="", **amounts),
        restarts=known.restarts,
        split=known.split,
    )
    return grid_lines(grid, options)
