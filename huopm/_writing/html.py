"""The head of a result, for notebooks."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from huopm.io.output._items import labels
from huopm.io.output._table import PREVIEW_ROWS, caption, support_places

if TYPE_CHECKING:
    from huopm.patterns import Patterns

_LEFT = 'style="text-align: left"'
# Without these classes, Jupyter typesets what stands between two dollar signs as mathematics.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'


def html_preview(patterns: Patterns) -> str:
    head = patterns[:PREVIEW_ROWS]
    label = labels(head)
    places = support_places(head)
    body = "".join(
        f"<tr><td>{pattern.occupancy:.1%}</td><td>{pattern.count:,}</td>"
        f"<td>{pattern.support:.{places}%}</td>"
        f"<td {_LEFT}>{escape(' + '.join(label[item] for item in pattern.items))}</td></tr>"
        for pattern in head
    )
    return (
        f"<table {_NO_MATH}><caption>{caption(patterns)}</caption>"
        f"<thead><tr><th>occupancy</th><th>count</th><th>support</th><th {_LEFT}>items</th></tr>"
        f"</thead><tbody>{body}</tbody></table>"
    )
