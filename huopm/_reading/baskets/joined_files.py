"""The lines of several files or sheets, as those of one."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from huopm._base.arrays import offsets_of
from huopm._base.types import Bools, Int32s, Int64s
from huopm._base.wording import listed
from huopm._reading.cells.coded import Coded, Integers, joined_moments, stacked
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import UNDECLARED, BasketCells, Lines, check_sizes, no_lines, place_among

# What stands for the numbers that only some of the files have.
_FILLS = {"quantities": 1.0, "prices": 1.0, "discount_rates": 0.0, "discount_amounts": 0.0}


def joined(parts: dict[str, Lines]) -> Lines:
    """`parts` go by their files' names. No basket is in two files."""
    if len(parts) > 1:
        parts = {name: p for name, p in parts.items() if p.n_baskets or len(p.codes) or p.skipped}
    lines = _joined(parts) if len(parts) > 1 else next(iter(parts.values()), no_lines())
    sizes = {
        file: n for name, p in parts.items() for file, n in (p.files or {name: p.n_baskets}).items()
    }
    if len(sizes) > 1:
        lines.notes.insert(0, f"read together: {listed(list(sizes), 3)}")
        lines.files = sizes
        # Integers are one column's distinct cells.
        if any(p.basket_ids for p in parts.values()) and not isinstance(lines.basket_ids, Integers):
            ids = [id for p in parts.values() for id in p.basket_ids or range(p.n_baskets)]
            lines.basket_ids = ids
            lines.shares_ids = len(set(map(str, ids) if len(parts) > 1 else ids)) < len(ids)
    return lines


def _joined(parts: dict[str, Lines]) -> Lines:
    def each(field: str) -> list[Any]:
        return [getattr(part, field) for part in parts.values()]

    files = ["" if part.files else name for name, part in parts.items()]  # which name their own
    n_lines, n_baskets = list(map(len, each("codes"))), each("n_baskets")
    check_sizes(baskets=sum(n_baskets), lines=sum(n_lines))
    starts, stores_numbers = offsets_of(np.array(n_baskets)), each("stores_numbers")
    items = stacked([Coded(part.codes, part.items) for part in parts.values()])
    known = set(items.distinct)
    names = chain.from_iterable(own.items() for own in reversed(each("names")))
    lines = Lines(
        baskets=_renumbered(each("baskets"), starts),
        n_baskets=sum(n_baskets),
        codes=items.codes,
        items=items.distinct,
        names={item if item in known else str(item): name for item, name in names},
        **{field: _gathered(each(field), fill, n_lines) for field, fill in _FILLS.items()},
        earnings=next(filter(None, each("earnings")), None),
        margins=_gathered(each("margins"), np.nan, n_lines),
        voids=_joined_marks(each("voids"), n_lines),
        unwanted=_joined_marks(each("unwanted"), n_baskets),
        skipped=list(chain(*each("skipped"))),
        declared_totals=_gathered(each("declared_totals"), UNDECLARED, n_baskets),
        basket_place=place_among(files, n_baskets, each("basket_place")),
        row_place=place_among(files, n_lines, each("place")),
        notes=_said_once({file: part.notes for file, part in parts.items()}),
        doubts=_said_once({file: part.doubts for file, part in parts.items()}),
        stores_numbers=lambda: any(ask() for ask in stores_numbers),
        by=_joined_cells(files, each("by"), starts),
        dates=_joined_cells(files, each("dates"), starts),
        levels=stacked(each("levels")) if all(each("levels")) else None,
        written_names=stacked(each("written_names")) if all(each("written_names")) else None,
        is_partial=any(each("is_partial")),
        undated=max(each("undated")),
        categories=each("categories")[0],  # which the one table of products gave
    )
    if customers := next(filter(None, each("customers")), None):
        none = BasketCells(customers.column, items.codes[:0], Coded(items.codes[:0], []), str)
        lines.customers = _joined_cells(files, [own or none for own in each("customers")], starts)
    if any(each("n_rows")):
        lines.n_rows = sum(part.n_rows or len(part.codes) for part in parts.values())
    if any(own is not None for own in each("values")):
        with np.errstate(over="ignore"):
            lines.values = np.concatenate([part.full_values() for part in parts.values()])
    if all(own is not None for own in each("times")):
        lines.times = np.concatenate(each("times"))
    return lines


def _gathered(arrays: list[Any], fill: float, sizes: list[int]) -> Any:
    if all(array is None for array in arrays):
        return None
    pairs = zip(arrays, sizes, strict=True)
    return np.concatenate([np.full(size, fill) if own is None else own for own, size in pairs])


def _joined_marks(marks: list[dict[Any, Bools]], sizes: list[int]) -> dict[Any, Any]:
    return {key: _gathered([own.get(key) for own in marks], False, sizes) for key in chain(*marks)}


def _renumbered(baskets: Sequence[Int32s], starts: Int64s) -> Int32s:
    pairs = zip(baskets, starts.astype(np.int32), strict=False)
    return np.concatenate([np.where(own == MISSING, own, own + start) for own, start in pairs])


def _said_once(messages: dict[str, list[Any]]) -> list[Any]:
    """What holds for only some of the files says for which."""
    files_of: dict[str, list[str]] = {}
    for file, own in messages.items():
        for message in dict.fromkeys(map(str, own)):
            files_of.setdefault(message, []).append(file)
    return [
        message if len(files) == len(messages) else f"in {listed(files, 3)}: {message}"
        for message, files in files_of.items()
    ]


def _joined_cells(files: list[str], parts: list[Any], starts: Int64s) -> BasketCells | None:
    if not all(parts):
        return None
    cells = [part.cells for part in parts]
    return BasketCells(
        parts[0].column,
        _renumbered([part.baskets for part in parts], starts),
        stacked(cells) if isinstance(cells[0], Coded) else joined_moments(cells),
        place_among(files, [len(part.baskets) for part in parts], [part.place for part in parts]),
    )
