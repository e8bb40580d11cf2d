"""How a data frame holds its baskets, and what to say when that cannot be told."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from huopm._model.errors import InputError
from huopm._model.wording import listed
from huopm._reading.cells import headers
from huopm._reading.columns.wide import wide_columns
from huopm._reading.lines import Lines
from huopm._reading.options import Options, Roles
from huopm._reading.sources.frames import frame_grid
from huopm._reading.sources.matrix import checked_labels
from huopm._reading.tables.grid import Grid
from huopm._reading.tables.item_rows import holds_item_rows, item_row_lines
from huopm._reading.tables.layouts import reader_of
from huopm._reading.tables.wide_lines import WideTable

_ARGUMENT = re.compile(r"\((\w+)=(.*?) in Python\)")  # as `flag` writes it


def frame_lines(frame: Any, options: Options) -> Lines:
    return _reader(frame_grid(frame), options)()


def recognised_lines(grid: Grid, options: Options) -> Lines:
    """For a frame that came with no word on its columns, as in `fit`."""
    try:
        read = _reader(grid, options)
    except InputError as error:
        if headers.names_basket_and_item(grid.names):
            raise _with_call(error, grid) from None
        raise InputError(
            f"cannot tell how the frame with the columns {listed(grid.names, 40)} holds its"
            f" baskets. {_advice(grid)}"
        ) from None
    try:
        return read()
    except InputError as error:
        raise _with_call(error, grid) from None


def wide_frame_lines(frame: Any, items: Iterable[Any] | None) -> Lines:
    """With a label for each column, none is taken for an id."""
    grid = frame_grid(frame)
    sample, width = grid.sample(None), len(grid.names) - len(grid.index_names)
    labels = None if items is None else items if isinstance(items, str) else list(items)
    table = WideTable(
        grid, sample, Options(), all_items=labels is not None and len(labels) == width
    )
    return table.lines(None if labels is None else checked_labels(labels, len(table.columns.items)))


def _reader(grid: Grid, options: Options) -> Callable[[], Lines]:
    try:
        return reader_of(grid, options)
    except InputError:
        sample = grid.sample(None)
        columns = wide_columns(grid.names, sample, Roles(), grid.index_names, ids_by_name=True)
        if options.named.columns or options.by or not holds_item_rows(columns, sample):
            raise
    return lambda: item_row_lines(grid, columns)


def _advice(grid: Grid) -> str:
    sample = grid.sample(None)
    is_text = not any(sample[name].is_numeric for name in grid.names[1:20])
    wide = "pandas.get_dummies(df)" if is_text else "df"
    each = (
        "each row is a case and each column an attribute" if is_text else "each column is an item"
    )
    return (
        f"For one row per basket line, use {_call(grid)};"
        f" if {each}, Transactions.from_matrix({wide})"
    )


def _with_call(error: InputError, grid: Grid) -> InputError:
    """`fit` has none of the arguments that a message names, so show where they go."""
    wanted = {name: value or "..." for name, value in _ARGUMENT.findall(str(error))}
    if not wanted:
        return error
    return InputError(f"{error}. For a frame, pass {_call(grid, **wanted)}")


def _call(grid: Grid, **wanted: str) -> str:
    called = {"basket": headers.BASKETS, "item": headers.ITEM_ROLES}
    evident = {role: headers.best(grid.names, tiers) for role, tiers in called.items()}
    known = {role: repr(names[0]) if len(names) == 1 else "..." for role, names in evident.items()}
    arguments = ", ".join(f"{name}={value}" for name, value in (known | wanted).items())
    return f"Transactions.from_frame(df, {arguments})"
