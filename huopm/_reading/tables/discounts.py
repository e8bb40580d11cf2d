"""A column of discounts, as rates or as amounts."""

from dataclasses import replace

import numpy as np

from huopm._model.errors import InputError
from huopm._reading.columns.decisions import Choice
from huopm._reading.lines import Lines
from huopm._reading.options import Roles
from huopm._reading.tables.grid import Table


def without_percent_signs(table: Table, roles: Roles) -> tuple[Table, bool]:
    """Return the table with plain numbers as its discounts, and whether they had such signs."""
    name = roles.discount or ""
    column = table.columns.get(name)
    if column is None or not any("%" in str(cell) for cell in column.distinct):
        return table, False
    bare = column.recoded(str(cell).replace("%", "") for cell in column.distinct)
    return replace(table, columns=table.columns | {name: bare}), True


def settle_discounts(lines: Lines, table: Table, choice: Choice, has_percent_signs: bool) -> None:
    name = choice.roles.discount
    if not name:
        return
    discounts = np.nan_to_num(table.arrays[name])  # an empty cell is no discount
    if (discounts <= 0).all():  # some tills write what they take off as negative
        discounts = np.abs(discounts)
    are_fractions = bool(((discounts >= 0) & (discounts < 1)).all())
    if has_percent_signs or ("%" in name and not are_fractions):
        if (is_wrong := (discounts < 0) | (discounts > 100)).any():
            row = int(is_wrong.argmax())
            raise InputError(
                f"{table.cell_place(name)(row)}: {discounts[row]:g}% is no rate of discount"
            )
        lines.discount_rates = discounts / 100
    elif are_fractions:
        lines.discount_rates = discounts
    else:
        lines.discount_amounts = discounts
    choice.because(
        "discount", "a rate" if lines.discount_amounts is None else "an amount off the line"
    )
