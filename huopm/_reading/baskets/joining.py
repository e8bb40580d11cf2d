"""The lines of several files or sheets, as those of one."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from huopm._model.ragged import offsets_of
from huopm._model.types import Int32s, Int64s, NDArray
from huopm._model.wording import listed
from huopm._reading.cells.coded import Coded, stacked
from huopm._reading.cells.moments import Moments, joined_moments
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import IDS_START_AGAIN, UNDECLARED, Lines, Marks, check_sizes


def joined(parts: dict[str, Lines]) -> Lines:
    """`parts` go by their files' names. No basket is in two of them."""
    files, all_lines = list(parts), list(parts.values())
    n_lines, n_baskets = ([len(p.codes) for p in all_lines], [p.n_baskets for p in all_lines])
    check_sizes(baskets=sum(n_baskets), lines=sum(n_lines))
    starts = offsets_of(np.array(n_baskets))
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
        voided=gathered("voided", False),
        declared_totals=gathered("declared_totals", UNDECLARED, n_baskets),
        basket_place=_place_among(files, n_baskets, [part.basket_place for part in all_lines]),
        row_place=_place_among(files, n_lines, [part.place for part in all_lines]),
        notes=_said_once({file: part.notes for file, part in parts.items()}),
        doubts=_said_once({file: part.doubts for file, part in parts.items()}),
        roles=all_lines[0].roles,
        by=_joined_marks(files, [part.by for part in all_lines], starts),
        dates=_joined_marks(files, [part.dates for part in all_lines], starts),
        categories=[
            name for name in all_lines[0].categories if all(name in p.categories for p in all_lines)
        ],
    )
    if any(part.values is not None for part in all_lines):
        lines.values = np.concatenate(list(map(_values, all_lines)))
    if all(levels := [part.levels for part in all_lines]):
        lines.levels = stacked(list(filter(None, levels)))
    known = set(items.distinct)
    names = chain.from_iterable(part.names.items() for part in reversed(all_lines))
    lines.names = {item if item in known else str(item): name for item, name in names}
    _join_ids(lines, parts)
    if 0 < len(bare := [file for file, part in parts.items() if not part.has_money]) < len(parts):
        lines.doubts.append(
            f"no prices or values in {listed(bare)}, so the shares there are of units, and"
            " elsewhere of money"
        )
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


def _values(part: Lines) -> NDArray[Any]:
    if part.values is not None:
        return part.values
    factors = [factor for factor in (part.quantities, part.prices) if factor is not None]
    with np.errstate(over="ignore"):
        values: NDArray[Any] = np.prod([np.ones(len(part.codes)), *factors], axis=0)
    return values


def _renumbered(baskets: Sequence[Int32s], starts: Int64s) -> Int32s:
    pairs = zip(baskets, starts.astype(np.int32), strict=False)
    return np.concatenate([np.where(own == MISSING, own, own + start) for own, start in pairs])


def _place_among(
    files: list[str], sizes: list[int], places: list[Callable[[int], str]]
) -> Callable[[int], str]:
    starts = offsets_of(np.array(sizes))

    def place(position: int) -> str:
        at = int(starts.searchsorted(position, "right")) - 1
        return f"{files[at]}, {places[at](position - int(starts[at]))}"

    return place


def _said_once(messages: dict[str, list[str]]) -> list[str]:
    """What holds for only some of the files says for which."""
    files_of: dict[str, list[str]] = {}
    for file, own in messages.items():
        for message in dict.fromkeys(own):
            files_of.setdefault(message, []).append(file)
    return [
        message if len(files) == len(messages) else f"in {listed(files, 3)}: {message}"
        for message, files in files_of.items()
    ]


def _joined_marks(files: list[str], marks: list[Marks | None], starts: Int64s) -> Marks | None:
    parts = list(filter(None, marks))
    if len(parts) < len(marks):
        return None
    labels = [part.cells for part in parts if isinstance(part.cells, Coded)]
    moments = [part.cells for part in parts if isinstance(part.cells, Moments)]
    return Marks(
        parts[0].column,
        _renumbered([part.baskets for part in parts], starts),
        stacked(labels) if labels else joined_moments(moments),
        _place_among(files, [len(part.baskets) for part in parts], [part.place for part in parts]),
    )


def _join_ids(lines: Lines, parts: dict[str, Lines]) -> None:
    if all(part.basket_ids is None for part in parts.values()):
        return
    ids = {file: part.basket_ids or range(part.n_baskets) for file, part in parts.items()}
    spellings = [set(map(str, own)) for own in ids.values()]
    if len(set().union(*spellings)) == sum(map(len, spellings)):
        lines.basket_ids = list(chain.from_iterable(ids.values()))
    else:
        lines.basket_ids = [(file, key) for file, own in ids.items() for key in own]
        lines.notes.append(IDS_START_AGAIN)
