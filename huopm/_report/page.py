"""Sets the figures out as one page, with the command that makes it again."""

import re
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from huopm import __version__
from huopm._base.advice import options_for, shell_word
from huopm._base.groups import Groups
from huopm._base.notes import Note
from huopm._base.wording import amount, counted, measure_of, percent, priced, shortened, visible
from huopm._comparison import compared
from huopm._mining.query import Query
from huopm._report.changes import of_changes, of_days
from huopm._report.findings import of_cards
from huopm._report.groups import HeatMap
from huopm._report.offers import of_offers
from huopm._report.privacy import for_page
from huopm._report.trips import of_margins, of_trips
from huopm._stats.hints import category_columns
from huopm._stats.sales import Sales
from huopm._stats.within_groups import strata_of
from huopm._summary.table import FindingTable
from huopm._table.table import estimate_mark
from huopm._table.text_files import csv_chunks
from huopm._trips.find import TripFinder

_LONGEST_SIGN, _LONGEST_NAME, _LONGEST_TEXT = 8, 80, 2000
_MOST_COMPARED = 10  # reasons
_LARGE_SHOP = 100_000  # whose sums are shown without cents
_MOST_BYTES, _FEWEST_PRODUCTS = 1_000_000, 20

_DEFAULTS: dict[str, Any] = {
    "min_support": None,
    "max_length": 4,
    "top_k": 20,
    "include": [],
    "exclude": [],
    "exclude_charges": True,
    "within_groups": None,
}


def render(
    sales: Sales,
    findings: FindingTable,
    groups: list[Groups],
    query: Query,
    excluded: list[int],
    notes: list[Note],
    given: dict[str, str],
) -> str:
    """`query` is that of the offers, and the notes are on the excluded charges.

    `given` has the title and the currency, if the user gave them.
    """
    baskets = sales.whole
    currency = given.get("currency", baskets.currency) if baskets.has_money else ""
    currency = shortened(currency, _LONGEST_SIGN)
    of_findings = _of_findings(findings, sales, query.exclude_charges, given)
    finder = TripFinder(baskets, findings, excluded)
    trips = finder.find(sales, notes)
    main = trips.take(np.flatnonzero(trips.trips)[:_MOST_COMPARED])
    mixes = (replace(main, by_group=finder.in_groups(sales, each)).mix(None) for each in groups)
    page = partial(
        _ENVIRONMENT.get_template("page.html").render,
        baskets=baskets,
        title=given.get("title", ""),
        currency=currency,
        reading=baskets.call or {},
        measure=measure_of(baskets.has_money),
        n_baskets=len(baskets),
        n_items=np.count_nonzero(baskets.item_counts),
        n_customers=baskets.visits and baskets.visits.n_customers,
        findings=findings,
        **of_findings,
        timeline=of_days(sales),
        trips=of_trips(trips, of_findings["are_own"]),
        changes=of_changes(sales, finder, trips, currency),
        margins=of_margins(trips, of_findings["entries"]),
        mixes=list(map(HeatMap, mixes)),
        heats=[HeatMap(compared(findings, sales, each)) for each in groups if len(findings)],
        version=__version__,
    )
    offers = of_offers(sales, query, excluded)
    while len((html := page(**offers)).encode()) >= _MOST_BYTES:
        if (n := len(offers["products"])) <= _FEWEST_PRODUCTS:  # the findings alone fill the page
            break
        offers["products"] = offers["products"][: max(n // 2, _FEWEST_PRODUCTS)]
    return html


def _of_findings(
    findings: FindingTable, sales: Sales, exclude_charges: bool, given: dict[str, str]
) -> dict[str, Any]:
    baskets = sales.whole
    cards, are_own = of_cards(findings, sales)
    call = findings.call if are_own else None
    if call and not sales.charges:  # so the flag makes no difference, and is left at its default
        exclude_charges = True
        call = {**call, "exclude_charges": True}
    no_items = {name: _DEFAULTS[name] for name in ("include", "exclude")}  # they are no categories
    at_level = [
        command({**baskets.call, "level": column}, {**call, **no_items}, exclude_charges, given)
        for column in category_columns(baskets)[:1]
        if baskets.call and call
    ]
    remarks = [note for note in findings.remarks if note.kind != "charges"]
    return {
        "entries": cards,
        "are_own": are_own,
        "remarks": remarks + findings.on_groups() if are_own else remarks,
        "within_groups": bool(call and call.get("within_groups")),
        "is_split": bool(call and call.get("within_groups") is None and strata_of(sales, None)),
        "leads": findings.lead_view() if are_own else None,
        "command": command(baskets.call, call, exclude_charges, given).split("\n"),
        "command_for_categories": at_level[0].split("\n") if at_level else [],
        "csv": b64encode(b"".join(csv_chunks(findings, to_file=True))).decode(),
    }


def _harmless(value: Any) -> Any:
    """Escaping leaves control characters, and those that turn the writing around."""
    return visible(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@jinja2.pass_context
def _money(page: Any, value: float, sign: str = "", *, is_mean: bool = False) -> str:
    """`sign` is for an amount above 0."""
    is_whole = page["baskets"].total >= _LARGE_SHOP or not (page["baskets"].has_money or value % 1)
    value = round(value, places := 0 if is_whole and not is_mean else 2)
    number = priced(amount(abs(value), places), page["currency"])
    return f"\u2212{number}" if value < 0 else sign + number if value else number


_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("huopm._report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=_harmless,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {
    "amount": amount,
    "counted": counted,
    "day": lambda day: f"{day.day}\xa0{day:%b}\xa0{day.year}",
    "mark": estimate_mark,
    "money": _money,
    "name": lambda text, most=_LONGEST_NAME: shortened(text, most),
    "number": "{:,}".format,
    "percent": percent,
    "position": lambda share: f"{100 * share:.2f}%",
    "sentence": lambda text: shortened(text[:1].upper() + text[1:], _LONGEST_TEXT),
    "worded": for_page,
}


def command(
    reading: Mapping[str, Any] | None,
    summary: Mapping[str, Any] | None,
    exclude_charges: bool,
    of_page: dict[str, str],
) -> str:
    """Take the arguments of `read`, `summarize` and `Report`, or None where they are not known."""
    given = {name: value for name, value in (summary or {}).items() if value != _DEFAULTS[name]}
    is_alike = given.get("exclude_charges", True) == exclude_charges  # as one flag sets both
    if reading and summary and is_alike and None not in given.values():
        files = (re.sub("(?s)^(?=-.)", "./", name) for name in reading["path"])  # so it is no flag
        if isinstance(given.get("min_support"), int):
            given = {"min_count": given.pop("min_support"), **given}
        charges: object = [] if exclude_charges else False
        settings = {**reading, **given, "path": [], "exclude_charges": charges, **of_page}
        flags = (flag for name, value in settings.items() for flag in options_for(name, value))
        return " ".join(("huopm report", *map(shell_word, files), *flags))
    sales = f"huopm.read({_arguments(reading)})" if reading else "...  # your baskets"
    findings = "...  # your choice from huopm.summarize"
    if summary:
        findings = f"huopm.summarize({', '.join(filter(None, ('sales', _arguments(given))))})"
    kept = _arguments(of_page if exclude_charges else {"exclude_charges": False, **of_page})
    return (
        f"sales = {sales}\nfindings = {findings}\n"
        f'huopm.Report(sales, findings{kept and ", "}{kept}).write("report.html")'
    )


def _arguments(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in settings.items())
