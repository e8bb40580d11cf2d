"""The head of a result, for notebooks."""

from collections.abc import Sequence
from html import escape

from huopm._model.patterns import PatternTable
from huopm._writing.items import labels
from huopm._writing.table import PREVIEW_ROWS, caption, support_places

_LEFT = 'style="text-align: left"'
# Without these classes, Jupyter typesets what stands between two dollar signs as mathematics.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'


def html_preview(patterns: PatternTable) -> str:
    head = patterns.head(PREVIEW_ROWS)
    label = labels(head)
    places = support_places(head)
    columns = head.occupancies, head.counts, head.supports, head.itemsets()
    rows = [
        (
            f"{occupancy:.1%}",
            f"{count:,}",
            f"{support:.{places}%}",
            " + ".join(map(label.__getitem__, items)),
        )
        for occupancy, count, support, items in zip(*columns, strict=True)
    ]
    return html_table(caption(patterns), ("occupancy", "count", "support", "items"), rows)


def html_table(
    title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str] = ()
) -> str:
    """Escape all text. The items stand to the left, and figures as the notebook sets them."""
    styles = [f" {_LEFT}" if heading in ("items", "with", "offer") else "" for heading in headings]

    def row(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(styles, map(escape, cells), strict=True)
        return f"<tr>{''.join(f'<{tag}{style}>{cell}</{tag}>' for style, cell in pairs)}</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return (
        f"<table {_NO_MATH}><caption>{escape(title)}</caption>"
        f"<thead>{row('th', headings)}</thead><tbody>{body}</tbody></table>"
    ) + "".join(f"<p {_NO_MATH}>{escape(note)}</p>" for note in notes)
