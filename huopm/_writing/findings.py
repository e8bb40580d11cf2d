"""Findings as a table for people to read, in a terminal or a notebook."""

from collections.abc import Iterator, Sequence

import numpy as np

from huopm._model.findings import FindingTable
from huopm._model.wording import amount
from huopm._writing.html import html_table
from huopm._writing.items import phrases
from huopm._writing.layout import PAGE_WIDTH, beside, wrapped
from huopm._writing.table import caption, whole_numbers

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
    columns = _columns(head)
    rows = list(zip(map(" ".join, phrases(head)), *columns.values(), strict=True))
    notes = [_KEY, *remarks] if rows else remarks
    return html_table(caption(findings, _PREVIEW_ROWS), ("items", *columns), rows, notes)


def _lines(findings: FindingTable) -> Iterator[str]:
    columns = _columns(findings)
    yield from beside(
        [["items"], *phrases(findings)], [list(columns), *zip(*columns.values(), strict=True)]
    )
    if len(findings):
        yield from ("", _KEY)


def _columns(findings: FindingTable) -> dict[str, list[str]]:
    shares = zip(findings.occupancies, findings.lows, findings.highs, strict=True)
    return {
        **whole_numbers(baskets=findings.counts, customers=findings.customers),
        "share of the bill": [
            f"{share:.1%} " + f"({100 * low:.0f}-{high:.0%})".rjust(len("(10-20%)"))
            for share, low, high in shares
        ],
        "lift": [f"{lift:,.1f}" for lift in findings.lifts],
        "value": list(map(amount, findings.values)),
        **whole_numbers(variants=np.diff(findings.variant_offsets)),
    }
