"""Sets the figures out as one page."""

from base64 import b64encode
from functools import cache, partial
from itertools import islice
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from huopm import __version__
from huopm._analysis.charges import charges_hint
from huopm._analysis.comparing import compared
from huopm._analysis.offers import find_offers
from huopm._analysis.remarks import category_columns
from huopm._model.baskets import Baskets
from huopm._model.findings import FindingTable, LeadTable
from huopm._model.groups import Groups
from huopm._model.lookup import codes_called_any
from huopm._model.money_or_units import measure_of
from huopm._model.offers import DEFAULT_MIN_COUNT, DEFAULT_TOP_K, OfferTable
from huopm._model.wording import amount, counted, shortened, visible
from huopm._report.command import command
from huopm._report.findings import Entries
from huopm._report.groups import HeatMap
from huopm._report.offers import products
from huopm._report.single_items import singles
from huopm._writing.csv import csv_chunks
from huopm._writing.findings import lead_counts, lead_title
from huopm._writing.items import labels

_LONGEST_NAME = 80
_LONGEST_TEXT = 2000
_MOST_BYTES, _SPARE_BYTES = 1_000_000, 100  # the latter for the count of products
_FEWEST_PRODUCTS = 20
_MOST_BASKETS = "unknown customer = an id that has over half of the baskets"


def render(
    baskets: Baskets,
    findings: FindingTable,
    groups: Groups | None,
    backend: str,
    n_threads: int,
    progress: bool | None,
) -> str:
    exclude = (findings.call or {}).get("exclude", ())
    excluded = codes_called_any(exclude, baskets.items, baskets.names)
    offers = find_offers(
        baskets,
        None,
        min_count=DEFAULT_MIN_COUNT,
        top_k=DEFAULT_TOP_K,
        excluded=excluded,
        backend=backend,
        n_threads=n_threads,
        progress=progress,
    )
    comparison = groups and len(findings) and compared(findings, baskets, groups, backend)
    page = partial(
        _environment().get_template("page.html").render,
        **_of_baskets(baskets),
        **_of_findings(findings, baskets, backend),
        heat=HeatMap(comparison) if comparison else None,
        singles=singles(baskets, findings.min_count, excluded),
        n_products=len(offers.runs()) - 1,
        coverage=offers.coverage,
        offer_remarks=offers.remarks,
        version=__version__,
    )
    room = _MOST_BYTES - len(page(products=[]).encode()) - _SPARE_BYTES
    return page(products=_products_within(offers, room))


def _of_baskets(baskets: Baskets) -> dict[str, Any]:
    customers = baskets.customers
    days = np.zeros(0) if baskets.days is None else baskets.days[~np.isnat(baskets.days)]
    private = customers.private_note if customers else None
    return {
        "files": (baskets.call or {}).get("path", []),
        "level": (baskets.call or {}).get("level"),
        "measure": measure_of(baskets.has_money),
        "n_baskets": len(baskets),
        "n_items": int(np.count_nonzero(baskets.item_counts)),
        "n_customers": int(np.count_nonzero(customers.sizes())) if customers else None,
        "value": float(baskets.totals.sum()),
        "days": [np.min(days).item(), np.max(days).item()] if len(days) else [],
        "notes": [_MOST_BASKETS if note == private else note for note in baskets.notes],
        "left_out": [message.removeprefix("left out ") for message in baskets.left_out],
        "doubts": baskets.doubts,
    }


def _of_findings(findings: FindingTable, baskets: Baskets, backend: str) -> dict[str, Any]:
    entries = Entries(findings, baskets, backend)
    call = findings.call if entries.are_own else None
    at_level = [
        command({**baskets.call, "level": column}, call).split("\n")
        for column in category_columns(baskets)[:1]
        if baskets.call and call and not len(findings)
    ]
    return {
        "entries": entries.all(),
        "are_own": entries.are_own,
        "covered": entries.covered_value(),
        "min_count": findings.min_count,
        "remarks": findings.remarks,
        "leads": _leads(findings.leads) if findings.leads and entries.are_own else None,
        "charges": charges_hint(findings),
        "command": command(baskets.call, call).split("\n"),
        "command_for_categories": at_level[0] if at_level else [],
        "csv": b64encode(b"".join(csv_chunks(findings, to_file=True))).decode(),
    }


def _leads(leads: LeadTable) -> dict[str, Any]:
    label = labels(leads)
    return {
        "title": lead_title(leads),
        "names": [[label[item] for item in items] for items in leads.itemsets()],
        "shares": leads.occupancies.tolist(),
        "columns": lead_counts(leads),
    }


def _products_within(offers: OfferTable, room: int) -> list[Markup]:
    """If the findings alone fill the page, a few best sellers are shown all the same."""
    template, rows = _environment().get_template("product.html"), []
    for product in islice(products(offers), None if room > 0 else _FEWEST_PRODUCTS):
        row = template.render(product=product)
        if 0 < room <= len(row.encode()):
            break
        room -= len(row.encode())
        rows.append(Markup(row))
    return rows


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("huopm._report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_harmless,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": amount,
        "counted": counted,
        "name": lambda text, most=_LONGEST_NAME: shortened(text, most),
        "number": "{:,}".format,
        "percent": _percent,
        "position": lambda share: f"{100 * share:.2f}%",
        "sentence": lambda text: shortened(text[:1].upper() + text[1:], _LONGEST_TEXT),
    }
    return environment


def _harmless(value: Any) -> Any:
    """Escaping leaves control characters, and those that turn the writing around."""
    return visible(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _percent(share: float) -> str:
    """With two digits, however small."""
    return f"{share:.0%}" if share >= 0.0995 or not share else f"{float(f'{100 * share:.2g}'):g}%"
