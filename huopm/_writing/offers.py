"""Offers as a table for people to read, in a terminal or a notebook."""

from collections.abc import Iterator

from huopm._model.money_or_units import measure_of
from huopm._model.offers import OfferTable
from huopm._model.wording import amount, counted
from huopm._writing.html import html_table
from huopm._writing.items import labels, phrases
from huopm._writing.table import whole_numbers
from huopm._writing.text_columns import PAGE_WIDTH, aligned, beside, padded, paragraphs, width

_PREVIEW_ROWS = 30


def table_chunks(offers: OfferTable) -> Iterator[bytes]:
    return (f"{line}\n".encode() for line in _lines(offers))


def caption(offers: OfferTable) -> str:
    sizes = f"{counted(len(offers), 'offer')} in {counted(offers.n_baskets, 'basket')}"
    return f"{sizes}, {offers.coverage}" if len(offers) and offers.coverage else sizes


def preview(offers: OfferTable) -> str:
    table = _lines(offers.head(_PREVIEW_ROWS)) if len(offers) else ()
    return "\n".join((*paragraphs([caption(offers)]), *table, *paragraphs(_notes(offers))))


def html_preview(offers: OfferTable) -> str:
    head = offers.head(_PREVIEW_ROWS)
    columns = {"with": list(map(" ".join, phrases(head))), "offer": _offered(head)} | _columns(head)
    rows = list(zip(*columns.values(), strict=True))
    notes = [_key(head), *_notes(offers)] if rows else _notes(offers)
    return html_table(caption(offers), list(columns), rows, notes)


def _notes(offers: OfferTable) -> list[str]:
    return [f"These are the first {_PREVIEW_ROWS}."] * (len(offers) > _PREVIEW_ROWS) + [
        *offers.remarks
    ]


def _key(offers: OfferTable) -> str:
    sales = measure_of(offers.has_money).sales
    return f"lift: × chance; gain: extra {sales} of the offer, against other baskets as large"


def _lines(offers: OfferTable) -> Iterator[str]:
    """The two names stand side by side, or the offers below their product if they are long."""
    columns, starts = _columns(offers), set(offers.runs())
    figures = [tuple(columns), *zip(*columns.values(), strict=True)]
    held = [phrase if row in starts else [] for row, phrase in enumerate(phrases(offers))]
    lefts, rights = ["with", *map(" ".join, held)], ["offer", *_offered(offers)]
    room = max(map(width, lefts)) + 2
    if room + max(map(width, rights)) + width(aligned(figures)[0]) <= PAGE_WIDTH:
        names = [[padded(left, room) + right] for left, right in zip(lefts, rights, strict=True)]
        yield from beside(names, figures)
    else:
        names, rows = [["with this → offer that"]], figures[:1]
        for phrase, offer, cells in zip(held, rights[1:], figures[1:], strict=True):
            names += [phrase] * bool(phrase) + [[f"  → {offer}"]]
            rows += [("",) * len(cells)] * bool(phrase) + [cells]
        yield from filter(None, beside(names, rows))
    if len(offers):
        yield from ("", _key(offers))


def _offered(offers: OfferTable) -> list[str]:
    label = labels(offers)
    return [label[offers.items[code]] for code in offers.offers.tolist()]


def _columns(offers: OfferTable) -> dict[str, list[str]]:
    took = zip(offers.counts.tolist(), offers.bases.tolist(), strict=True)
    return {
        "baskets that took it": [f"{n:,} of {base:,} {n / base:4.0%}" for n, base in took],
        **whole_numbers(customers=offers.customers),
        "lift": [f"{lift:,.1f}" for lift in offers.lifts],
        "gain": list(map(amount, offers.gains)),
    }
