"""Findings as a table for people to read, in a terminal or a notebook."""

from collections.abc import Iterator, Sequence

import numpy as np

from huopm._model.findings import FindingTable, LeadTable
from huopm._model.money_or_units import measure_of
from huopm._model.patterns import PatternTable
from huopm._writing.html import html_table
from huopm._writing.items import phrases
from huopm._writing.table import caption, whole_numbers
from huopm._writing.text_columns import beside, paragraphs

_PREVIEW_ROWS = 50


def table_chunks(findings: FindingTable) -> Iterator[bytes]:
    return (f"{line}\n".encode() for line in _lines(findings))


def preview(findings: FindingTable, remarks: Sequence[str]) -> str:
    table = _lines(findings.head(_PREVIEW_ROWS)) if len(findings) else lead_lines(findings)
    return "\n".join((caption(findings, _PREVIEW_ROWS), *table, *paragraphs(remarks)))


def html_preview(findings: FindingTable, remarks: Sequence[str]) -> str:
    title = caption(findings, _PREVIEW_ROWS)
    shown: PatternTable
    if findings.leads:
        shown, columns = findings.leads, _lead_columns(findings.leads, findings)
        title += f". {lead_title(findings.leads)}"
    else:
        shown = findings.head(_PREVIEW_ROWS)
        columns, remarks = _columns(shown), [_key(findings)] * bool(len(shown)) + [*remarks]
    rows = list(zip(map(" ".join, phrases(shown)), *columns.values(), strict=True))
    return html_table(title, ("items", *columns), rows, remarks)


def lead_lines(findings: FindingTable) -> Iterator[str]:
    if leads := findings.leads:
        yield from (f"{lead_title(leads)}:", "", *_table(leads, _lead_columns(leads, findings)))


def lead_title(leads: LeadTable) -> str:
    if leads.expected is None:
        return "In place of findings, the single items that carry their baskets"
    return "Leads, which came closest to a finding and may well be chance"


def lead_counts(leads: LeadTable) -> dict[str, list[str]]:
    columns = whole_numbers(baskets=leads.counts)
    if leads.expected is not None:
        columns["expected by chance"] = [f"{count:,.1f}" for count in leads.expected]
    return columns | whole_numbers(customers=leads.customers)


def _lead_columns(leads: LeadTable, findings: FindingTable) -> dict[str, list[str]]:
    shares = [f"{share:.1%}" for share in leads.occupancies]
    return lead_counts(leads) | {f"share of the {measure_of(findings.has_money).whole}": shares}


def _key(findings: FindingTable) -> str:
    value = "value: sales; " * findings.has_money
    return (
        f"share: mean in those baskets (95% range); lift: × chance; {value}variants: near-repeats"
    )


def _table(patterns: PatternTable, columns: dict[str, list[str]]) -> Iterator[str]:
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    return beside([["items"], *phrases(patterns)], rows)


def _lines(findings: FindingTable) -> Iterator[str]:
    yield from _table(findings, _columns(findings))
    if len(findings):
        yield from ("", _key(findings))


def _columns(findings: FindingTable) -> dict[str, list[str]]:
    measure = measure_of(findings.has_money)
    shares = zip(findings.occupancies, findings.lows, findings.highs, strict=True)
    return {
        **whole_numbers(baskets=findings.counts, customers=findings.customers),
        f"share of the {measure.whole}": [
            f"{share:.1%} " + f"({100 * low:.0f}-{high:.0%})".rjust(len("(10-20%)"))
            for share, low, high in shares
        ],
        "lift": [f"{lift:,.1f}" for lift in findings.lifts],
        measure.value: list(map(measure.amount, findings.values)),
        **whole_numbers(variants=np.diff(findings.variant_offsets)),
    }
