"""Sets the figures out as one page."""

from base64 import b64encode
from functools import cache
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from huopm import __version__
from huopm._analysis.charges import charges_hint
from huopm._analysis.comparing import compared
from huopm._model.baskets import Baskets
from huopm._model.findings import FindingTable
from huopm._model.groups import Groups
from huopm._model.wording import amount, counted, shortened, visible
from huopm._report.command import command
from huopm._report.entries import Entries
from huopm._report.groups import HeatMap
from huopm._report.singles import singles
from huopm._writing.csv import csv_chunks

_LONGEST_NAME = 80
_LONGEST_TEXT = 2000
_MOST_BASKETS = "unknown customer = an id that has over half of the baskets"


def render(baskets: Baskets, findings: FindingTable, groups: Groups | None, backend: str) -> str:
    entries = Entries(findings, baskets, backend)
    customers = baskets.customers
    days = np.zeros(0) if baskets.days is None else baskets.days[~np.isnat(baskets.days)]
    comparison = groups and len(findings) and compared(findings, baskets, groups, backend)
    return (
        _environment()
        .get_template("page.html")
        .render(
            files=(baskets.call or {}).get("path", []),
            n_baskets=len(baskets),
            n_items=int(np.count_nonzero(baskets.item_counts)),
            level=(baskets.call or {}).get("level"),
            value=float(baskets.totals.sum()),
            covered=entries.covered_value(),
            days=[np.min(days).item(), np.max(days).item()] if len(days) else [],
            entries=entries.all(),
            are_own=entries.are_own,
            min_count=findings.min_count,
            remarks=findings.remarks,
            heat=HeatMap(comparison) if comparison else None,
            singles=singles(baskets, findings.min_count, (findings.call or {}).get("exclude", ())),
            n_customers=customers and int(np.count_nonzero(customers.sizes())),
            notes=[
                _MOST_BASKETS if customers and note == customers.private_note else note
                for note in baskets.notes
            ],
            left_out=[message.removeprefix("left out ") for message in baskets.left_out],
            doubts=baskets.doubts,
            charges=charges_hint(findings),
            command=command(baskets.call, findings.call if entries.are_own else None).split("\n"),
            csv=b64encode(b"".join(csv_chunks(findings, to_file=True))).decode(),
            version=__version__,
        )
    )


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
