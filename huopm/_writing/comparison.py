"""A comparison for people to read: a grid of patterns by group, or else its differences."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from huopm._model.comparison import ComparisonTable
from huopm._model.money_or_units import measure_of
from huopm._model.wording import counted, shortened, visible
from huopm._writing.html import html_table
from huopm._writing.items import phrases
from huopm._writing.text_columns import PAGE_WIDTH, beside, paragraphs, width

_PREVIEW_ROWS = 50
_CELL_WIDTH = len("12.3▲")
_LONGEST_LABEL = 24
_KEY = "1.0 is as often as in all baskets of the same sizes; ▲ more, ▼ less than chance explains"


class _Table(NamedTuple):
    headings: Sequence[str]
    names: list[list[str]]
    cells: list[Sequence[str]]
    notes: list[str]


def table_chunks(comparison: ComparisonTable) -> Iterator[bytes]:
    return (f"{line}\n".encode() for line in _lines(_table(comparison, None)))


def preview(comparison: ComparisonTable) -> str:
    return "\n".join((caption(comparison), *_lines(_table(comparison, _PREVIEW_ROWS))))


def html_preview(comparison: ComparisonTable) -> str:
    table = _table(comparison, _PREVIEW_ROWS)
    rows = [(" ".join(name), *cells) for name, cells in zip(table.names, table.cells, strict=True)]
    return html_table(caption(comparison), ("items", *table.headings), rows, table.notes)


def caption(comparison: ComparisonTable) -> str:
    patterns = comparison.patterns
    sizes = f"{counted(len(patterns), 'pattern')} in {counted(patterns.n_baskets, 'basket')}"
    if len(comparison.labels) < 2:
        return sizes
    groups = f"{len(comparison.labels):,} groups by {visible(comparison.title)}"
    return f"{sizes}, {groups}: {counted(int(comparison.differs.sum()), 'difference')}"


def marked_index(comparison: ComparisonTable) -> list[list[str]]:
    """Each cell's index, with a mark or a space."""
    indices = comparison.indices
    marks = np.where(comparison.differs, np.where(indices > 1, "▲", "▼"), " ")
    return [
        [index_text(index) + mark for index, mark in zip(*row, strict=True)]
        for row in zip(indices.tolist(), marks.tolist(), strict=True)
    ]


def index_text(index: float) -> str:
    return "-" if np.isnan(index) else f"{index:.{0 if index >= 99.95 else 1}f}"


def _table(comparison: ComparisonTable, most: int | None) -> _Table:
    labels = [visible(str(label)) for label in comparison.labels]
    room = sum(1 + max(_CELL_WIDTH, *map(width, _heading_lines(label))) for label in labels)
    if len(labels) < 2:
        table = _scores(comparison)
    elif room <= PAGE_WIDTH:
        cells: list[Sequence[str]] = list(marked_index(comparison))
        table = _Table(
            [f"{label} " for label in labels], phrases(comparison.patterns), cells, [_KEY]
        )
    else:
        table = _differences(comparison, labels)
    if most is None or len(table.names) <= most:
        return table
    notes = [*table.notes, f"The first {most} of {len(table.names):,} rows."]
    return _Table(table.headings, table.names[:most], table.cells[:most], notes)


def _scores(comparison: ComparisonTable) -> _Table:
    patterns, measure = comparison.patterns, measure_of(comparison.has_money)
    columns = patterns.counts, patterns.occupancies, comparison.values.sum(axis=1)
    cells: list[Sequence[str]] = [
        (
            f"{count:,}",
            f"{count / max(patterns.n_baskets, 1):.2%}",
            f"{occupancy:.1%}" if count else "-",
            measure.amount(value),
        )
        for count, occupancy, value in zip(*columns, strict=True)
    ]
    return _Table(
        ("baskets", "support", f"share of the {measure.whole}", measure.value),
        phrases(patterns),
        cells,
        [],
    )


def _differences(comparison: ComparisonTable, labels: list[str]) -> _Table:
    names, indices = phrases(comparison.patterns), marked_index(comparison)
    places = comparison.differences()
    cells: list[Sequence[str]] = [
        (
            shortened(labels[group], _LONGEST_LABEL),
            f"{comparison.sizes[group]:,}",
            f"{comparison.counts[row, group]:,}",
            f"{comparison.expected[row, group]:,.1f}",
            indices[row][group],
        )
        for row, group in places
    ]
    headings = shortened(visible(comparison.title), _LONGEST_LABEL), "baskets", "count", "expected"
    notes = (
        [f"The strongest differences come first. As an index, {_KEY}"]
        if places
        else [f"None of the {len(labels):,} groups differs by more than chance explains."]
    )
    return _Table((*headings, "index "), [names[row] for row, _ in places], cells, notes)


def _heading_lines(label: str) -> list[str]:
    """A period such as 2011-03 stands on two lines, so that a year of them fits the page."""
    period = re.fullmatch(r"([0-9]{4})-(\S{2,3})( ?)", label)
    return [period[1] + period[3], period[2] + period[3]] if period else [label]


def _lines(table: _Table) -> Iterator[str]:
    upwards = (_heading_lines(heading)[::-1] for heading in table.headings)
    headings = list(zip_longest(*upwards, fillvalue=""))[::-1]
    if table.names:
        yield from beside([*[[""]] * len(headings), *table.names], [*headings, *table.cells])
    for note in table.notes:
        yield from ("", *paragraphs([note]))[not table.names :]
