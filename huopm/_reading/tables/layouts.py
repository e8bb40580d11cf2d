"""How a table holds its baskets: a row for each line, a list in a cell, or a column per item."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from huopm._model.errors import InputError
from huopm._model.wording import flag
from huopm._reading.baskets.spellings import doubt_quantities_in_items
from huopm._reading.cells import headers
from huopm._reading.columns.lists import find_lists
from huopm._reading.columns.sample import Sample
from huopm._reading.columns.wide import is_one_hot, may_be_matrix
from huopm._reading.lines import Lines
from huopm._reading.options import Options, Roles
from huopm._reading.tables.grid import Grid
from huopm._reading.tables.listed_grid import ListedGrid
from huopm._reading.tables.table_lines import choose_columns, table_lines
from huopm._reading.tables.wide_lines import WideTable


def grid_lines(grid: Grid, options: Options) -> Lines:
    return reader_of(grid, options)()


def reader_of(grid: Grid, options: Options) -> Callable[[], Lines]:
    """Raise an `InputError` if the table holds no baskets in any way that can be told."""
    sample = grid.sample(options.decimal)
    if options.is_matrix:
        return WideTable(grid, sample, options).lines
    advice = ""
    if _may_be_wide(grid, sample, options):
        wide = WideTable(grid, sample, options)
        if lines := wide.recognised():
            return lambda: lines
        if may_be_matrix(wide.columns, sample):
            advice = f". If each column is an item, give {flag('format', 'matrix')}"
    if lists := find_lists(grid.names, sample, options):
        return partial(_listed_lines, ListedGrid(grid, lists, sample, options))
    try:
        return partial(table_lines, grid, options, choose_columns(grid, options, sample))
    except InputError as error:
        raise InputError(f"{error}{advice}") from None


def _may_be_wide(grid: Grid, sample: Sample, options: Options) -> bool:
    named = options.named
    of_products = Roles(price=named.price, name=named.name) if options.has_products else Roles()
    if options.split or replace(named, basket=()) != of_products:
        return False
    if not headers.names_basket_and_item(grid.names):
        return True
    # Among many columns of 0 and 1, one may be called "text" or "dish".
    return all(
        is_one_hot(sample[name]) and sample[name].n_distinct == 2
        for name in headers.best(grid.names, headers.ITEM_ROLES)
    )


def _listed_lines(grid: ListedGrid) -> Lines:
    options = grid.options
    lines = table_lines(grid, options, choose_columns(grid, options, grid.sample(options.decimal)))
    doubt_quantities_in_items(lines)
    assert lines.layout
    lines.layout = replace(lines.layout, form="lists", split=grid.split)
    return lines
