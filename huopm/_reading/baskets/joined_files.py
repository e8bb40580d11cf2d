"""The lines of several files or sheets, as those of one."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from huopm._base.arrays import offsets_of
from huopm._base.types import Bools, Int32s, Int64s, NDArray
from huopm._base.wording import listed
from huopm._reading.cells.coded import Coded, Integers, Moments, joined_moments, stacked
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import UNDECLARED, BasketCells, Lines, check_sizes, no_lines, place_among


def joined(parts: dict[str, Lines]) -> Lines:
    """`parts` go by their files' names. No basket is in two files."""
    if len(parts) > 1:
        parts = {
            name: part
            for name, part in parts.items()
            if part.n_baskets or len(part.codes) or part.skipped
        }
    lines = _joined(parts) if len(parts) > 1 else next(iter(parts.values()), no_lines())
    sizes = {
        file: n for name, p in parts.items() for file, n in (p.files or {name: p.n_baskets}).items()
    }
    if len(sizes) > 1:
        lines.notes.insert(0, f"read together: {listed(list(sizes), 3)}")
        lines.files = sizes
        _join_ids(lines, list(parts.values()))
    return lines


def _joined(parts: dict[str, Lines]) -> Lines:
    all_lines = list(parts.values())
    files = ["" if part.files else name for name, part in parts.items()]  # which name their own
    n_lines, n_baskets = ([len(p.codes) for p in all_lines], [p.n_baskets for p in all_lines])
    check_sizes(baskets=sum(n_baskets), lines=sum(n_lines))
    starts = offsets_of(np.array(n_baskets))
    stores_numbers = [part.stores_numbers for part in all_lines]
    items = stacked([Coded(part.codes, part.item_list()) for part in all_lines])

    def gathered(field: str, fill: float, sizes: list[int] = n_lines) -> NDArray[Any] | None:
        return _gathered([getattr(part, field) for part in all_lines], fill, sizes)

    lines = Lines(
        baskets=_renumbered([part.baskets for part in all_lines], starts),
        n_baskets=sum(n_baskets),
        codes=items.codes,
        items=items.distinct,
        quantities=gathered("quantities", 1.0),
        prices=gathered("prices", 1.0),
        discount_rates=gathered("discount_rates", 0.0),
        discount_amounts=gathered("discount_amounts", 0.0),
        earnings=next(filter(None, (part.earnings for part in all_lines)), None),
        margins=gathered("margins", np.nan),
        voids=_joined_marks([part.voids for part in all_lines], n_lines),
        unwanted=_joined_marks([part.unwanted for part in all_lines], n_baskets),
        skipped=[entry for part in all_lines for entry in part.skipped],
        declared_totals=gathered("declared_totals", UNDECLARED, n_baskets),
        basket_place=place_among(files, n_baskets, [part.basket_place for part in all_lines]),
        row_place=place_among(files, n_lines, [part.place for part in all_lines]),
        notes=_said_once({file: part.notes for file, part in parts.items()}),
        doubts=_said_once({file: part.doubts for file, part in parts.items()}),
        stores_numbers=lambda: any(ask() for ask in stores_numbers),
        by=_joined_cells(files, [part.by for part in all_lines], starts),
        dates=_joined_cells(files, [part.dates for part in all_lines], starts),
        is_partial=any(part.is_partial for part in all_lines),
        undated=max(part.undated for part in all_lines),
        categories=all_lines[0].categories,  # which the one table of products gave
    )
    if column := next((part.customers.column for part in all_lines if part.customers), None):
        none = BasketCells(column, items.codes[:0], Coded(items.codes[:0], []), str)
        lines.customers = _joined_cells(files, [p.customers or none for p in all_lines], starts)
    if any(part.n_rows is not None for part in all_lines):
        lines.n_rows = sum(part.n_rows or len(part.codes) for part in all_lines)
    if any(part.values is not None for part in all_lines):
        with np.errstate(over="ignore"):
            lines.values = np.concatenate([part.full_values() for part in all_lines])
    if all(part.times is not None for part in all_lines):
        lines.times = gathered("times", 0)
    if all(levels := [part.levels for part in all_lines]):
        lines.levels = stacked(list(filter(None, levels)))
    if all(written := [part.written_names for part in all_lines]):
        lines.written_names = stacked(list(filter(None, written)))
    known = set(items.distinct)
    names = chain.from_iterable(part.names.items() for part in reversed(all_lines))
    lines.names = {item if item in known else str(item): name for item, name in names}
    return lines


def _gathered(
    arrays: list[NDArray[Any] | None], fill: float, sizes: list[int]
) -> NDArray[Any] | None:
    if all(array is None for array in arrays):
        return None
    pairs = zip(arrays, sizes, strict=True)
    return np.concatenate(
        [np.full(size, fill) if array is None else array for array, size in pairs]
    )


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


def _joined_cells(
    files: list[str], facts: list[BasketCells | None], starts: Int64s
) -> BasketCells | None:
    parts = list(filter(None, facts))
    if len(parts) < len(facts):
        return None
    labels = [part.cells for part in parts if isinstance(part.cells, Coded)]
    moments = [part.cells for part in parts if isinstance(part.cells, Moments)]
    return BasketCells(
        parts[0].column,
        _renumbered([part.baskets for part in parts], starts),
        stacked(labels) if labels else joined_moments(moments),
        place_among(files, [len(part.baskets) for part in parts], [part.place for part in parts]),
    )


def _join_ids(lines: Lines, parts: list[Lines]) -> None:
    if all(part.basket_ids is None for part in parts) or isinstance(lines.basket_ids, Integers):
        return  # the latter are one column's distinct cells
    ids = list(chain.from_iterable(part.basket_ids or range(part.n_baskets) for part in parts))
    lines.basket_ids = ids
    lines.shares_ids = len(set(map(str, ids) if len(parts) > 1 else ids)) < len(ids)
