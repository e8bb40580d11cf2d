"""Findings as a table for people to read, in a terminal or a notebook."""

from collections.abc import Iterator, Sequence

from huopm._model.findings import FindingTable
from huopm._model.wording import amount
from huopm._writing.html import html_table
from huopm._writing.items import phrases
from huopm._writing.layout import PAGE_WIDTH, beside, wrapped
from huopm._writing.table import caption

_HEADINGS = "baskets", "share of the bill", "lift", "value", "variants"
_KEY = (
    "share: mean in those baskets (95% range); lift: × chance; value: sales; variants: near-repeats"
)
_PREVIEW_ROWS = 50


def table_chunks(findings: FindingTable) -> Iterator[bytes]:
    return (f"{line}\n".encode() for line in _lines(findings))


def preview(findings: FindingTable, remarks: Sequence[str]) -> str:
    table = _lines(findings.head(_PREVIEW_ROWS)) if len(findings) else ()
    below = (line for remark in remarks for line in wrapped(remark.split(" "), PAGE_WIDTH))
    return "\n".join((caption(findings, _PREVIEW_ROWS), *table, *below))


def html_preview(findings: FindingTable, remarks: Sequence[str]) -> str:
    head = findings.head(_PREVIEW_ROWS)
    rows = [
        (" ".join(names), *cells)
        for names, cells in zip(phrases(head), _figures(head), strict=True)
    ]
    notes = [_KEY, *remarks] if rows else remarks
    return html_table(caption(findings, _PREVIEW_ROWS), ("items", *_HEADINGS), rows, notes)


def _lines(findings: FindingTable) -> Iterator[str]:
    yield from beside([["items"], *phrases(findings)], [_HEADINGS, *_figures(findings)])
    if len(findings):
        yield from ("", _KEY)


def _figures(findings: FindingTable) -> list[tuple[str, ...]]:
    columns = (values for name, values in findings.figures().items() if name != "support")
    return [
        (
            f"{count:,}",
            f"{occupancy:.1%} " + f"({100 * low:.0f}-{high:.0%})".rjust(len("(10-20%)")),
            f"{lift:,.1f}",
            amount(value),
            f"{n_variants:,}",
        )
        for count, occupancy, low, high, lift, value, n_variants in zip(*columns, strict=True)
    ]
