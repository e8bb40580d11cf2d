"""Results for people to read, in a terminal or a notebook."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from huopm._table.fields import Field, by_key, listing, rows
from huopm._table.table import OCCUPANCY, SUPPORT, Figure, ResultTable, View
from huopm._table.text_columns import lines, paragraphs

_LEFT = 'style="text-align: left"'
# Without these classes, Jupyter typesets what stands between two dollar signs as mathematics.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'


def table_chunks(table: ResultTable) -> Iterator[bytes]:
    return _long_table(table) if table.of_a_search else view_chunks(table.view())


def view_chunks(*views: View) -> Iterator[bytes]:
    for at, view in enumerate(views):
        yield from (f"{line}\n".encode() for line in chain([""] if at else [], lines(view)))


def preview(table: ResultTable) -> str:
    view = table.preview()
    if table.of_a_search:
        shown = b"".join(_long_table(table.head(table.n_previewed))).decode().split("\n")[:-1]
    else:
        shown = list(lines(view if view.names else view._replace(headings=())))
    return "\n".join((*paragraphs(filter(None, [view.title])), *shown, *paragraphs(view.remarks)))


def _long_table(table: ResultTable) -> Iterator[bytes]:
    """Items come last, so that no row has to be measured, and long names break no alignment."""
    columns = map(table.column, table.shown)
    headings, fields = zip(*(_padded_field(table, column) for column in columns), strict=True)
    yield f"{''.join(headings)}items\n".encode()
    label = table.labels()
    items = listing(table.codes, table.offsets, lambda code: label[table.items[code]], " + ")
    yield from rows((*fields, items, "\n"), len(table))


def _padded_field(table: ResultTable, column: Figure) -> tuple[str, Field]:
    """Take a column of counts, or of occupancies, or of counts that are divided by one number."""
    keys, text = getattr(table, column.source), table.formatter(column)
    scale = (getattr(table, column.per) or np.nan) if column.per else None
    if column.kind is OCCUPANCY:
        keys, scale = np.rint(keys * 1000).astype(np.int32), 1000
    widest = 1.0 if column.kind in (OCCUPANCY, SUPPORT) else keys.max(initial=0)
    room = max(len(heading := table.heading(column)), len(text(widest)))
    field = by_key(keys, lambda key: f"{text(key / scale if scale else key):>{room}}  ")
    return f"{heading:>{room}}  ", field


def html_preview(table: ResultTable) -> str:
    return _html(table.preview(), are_names_last=table.of_a_search)


def _html(view: View, *, are_names_last: bool = False) -> str:
    """All text is escaped. Names stand to the left, and figures as the notebook sets them."""
    from html import escape

    def said(notes: Sequence[str]) -> str:
        return "".join(f"<p {_NO_MATH}>{escape(note)}</p>" for note in notes)

    names = [[view.names_heading or "items"], *([" ".join(name)] for name in view.names)]
    for name, second in zip(names, view.beside, strict=False):
        name.append(second)

    def row(tag: str, names: Sequence[str], figures: Sequence[str]) -> str:
        left = "".join(f"<{tag} {_LEFT}>{escape(cell)}</{tag}>" for cell in names)
        right = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in figures)
        return f"<tr>{right + left if are_names_last else left + right}</tr>"

    title = ". ".join(filter(None, (view.title, view.subtitle)))
    body = "".join(row("td", *cells) for cells in zip(names[1:], view.figures, strict=True))
    return (
        f"<table {_NO_MATH}><caption>{escape(title)}</caption>"
        f"<thead>{row('th', names[0], view.headings)}</thead><tbody>{body}</tbody></table>"
        f"{said(view.key)}{''.join(map(_html, view.further))}{said(view.remarks)}"
    )
