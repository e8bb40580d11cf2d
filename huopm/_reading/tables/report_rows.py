"""Rows of a saved report that are no basket lines: empty ones, repeated headers and totals."""

import re

import numpy as np

from huopm._model.types import Bools, Int64s
from huopm._model.wording import counted
from huopm._reading.tables.table import Table
from huopm._reading.values import MISSING

_TOTAL = re.compile(
    r"(?:(?:grand|sub|overall|report)[ -]?)?(?:totals?|sum)(?: g[eé]n[eé]ral)?\W*(?:\(.*\))?"
    r"|(?:gesamt(?:summe|ergebnis|betrag)?|summe|insgesamt|somme|totaux|suma|totales)\W*",
    re.IGNORECASE,
)
_FOOT_ROWS = 5


def drop_report_rows(table: Table) -> Int64s:
    """Remove such rows from the table, and return the positions of those that stay."""
    roles, columns = table.choice.roles, table.columns
    kept: Bools = np.any([column.codes != MISSING for column in columns.values()], axis=0)
    assert roles.item is not None
    headers = columns[roles.item].equals(roles.item)
    if headers.any():
        headers &= columns[roles.basket[0]].equals(roles.basket[0])
    if headers.any():
        table.choice.notes.append(f"skipped {counted(int(headers.sum()), 'repeated header')}")
        kept &= ~headers
    for row in np.flatnonzero(kept)[-_FOOT_ROWS:].tolist():
        if _is_totals_row(table, row):
            table.choice.notes.append(f"skipped the totals in {table.place(row)}")
            kept[row] = False

    rows = np.flatnonzero(kept).astype(np.int64, copy=False)
    if len(rows) < len(kept):
        place = table.place
        table.columns = {name: column.only(kept) for name, column in columns.items()}
        table.place = lambda row: place(int(rows[row]))
    return rows


def _is_totals_row(table: Table, row: int) -> bool:
    roles, columns = table.choice.roles, table.columns
    if not any(columns[name].at(row) for name in roles.basket):
        labels = [columns[name].at(row) for name in roles.labels]
        return not any(labels) or any(label and _TOTAL.fullmatch(label) for label in labels)
    # An item may be called "Total", and a basket may if it has several lines.
    return any(
        _TOTAL.fullmatch(key.at(row) or "") and np.count_nonzero(key.codes == key.codes[row]) == 1
        for key in map(columns.__getitem__, roles.basket)
    )
