"""The head of a result, for notebooks."""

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
    rows = zip(head.occupancies, head.counts, head.supports, head.itemsets(), strict=True)
    body = "".join(
        f"<tr><td>{occupancy:.1%}</td><td>{count:,}</td><td>{support:.{places}%}</td>"
        f"<td {_LEFT}>{escape(' + '.join(label[item] for item in items))}</td></tr>"
        for occupancy, count, support, items in rows
    )
    return (
        f"<table {_NO_MATH}><caption>{caption(patterns)}</caption>"
        f"<thead><tr><th>occupancy</th><th>count</th><th>support</th><th {_LEFT}>items</th></tr>"
        f"</thead><tbody>{body}</tbody></table>"
    )
