import io
import pickle
import random
import re
from dataclasses import replace
from datetime import date, timedelta

import jinja2
import polars as pl
import pytest
from support.mining import run_python
from support.pages import paired_sales, texts_of
from support.parts import chain

from huopm import HUOPMPlus, InputWarning, Report, Transactions, changes, read, summarize, trips
from huopm._base.holder import holding, record_of
from huopm._stats import containment
from huopm.cli import main
from huopm.datasets import DEMO_FILE, load_demo

NAMES = [f"item {n}" for n in range(40)]


@pytest.mark.parametrize(
    ("n_days", "period"), [(10, "day"), (70, "week"), (365, "month"), (1500, "quarter")]
)
def test_dates_are_cut_to_a_readable_number_of_groups(n_days, period):
    days = [date(2020, 1, 1) + timedelta(n) for n in range(n_days)]
    page = Report(paired_sales(NAMES[:6], days, by=None)).html()
    assert any(text.startswith(f"Findings by {period}:") for text in texts_of(page, "summary"))


def test_dates_that_read_both_ways_are_not_used():
    page = Report(paired_sales(NAMES[:6], ["01/02/2025", "03/04/2025"], by=None)).html()
    assert "<time" not in page
    assert 'id="groups"' not in page


def test_of_many_groups_the_largest_and_the_most_different_are_shown():
    labels = ["odd one", *["big one"] * 50, *(f"store {n}" for n in range(400))]
    page = Report(paired_sales(NAMES, labels, 9000)).html()
    assert "Of the 402 groups, these 24 are the largest and the most different" in page
    assert {"odd one", "big one"} <= set(texts_of(page, "th"))


@pytest.mark.parametrize("n_groups", [31, 750, 5000])
def test_the_page_stays_small(n_groups):
    days = [str(date(2000, 1, 1) + timedelta(n)) for n in range(n_groups)]
    page = Report(paired_sales([f"{name} {'é&' * 200}" for name in NAMES], days, 20_000)).html()
    assert page.count("data-finding") == 20
    assert len(page.encode()) < 1_000_000


@pytest.mark.parametrize(
    ("baskets", "reason"), [([], "few baskets"), ([["a"]] * 500, "only one item")]
)
def test_a_page_with_no_finding_says_why(baskets, reason):
    page = Report(baskets).html()
    assert any(text.startswith("No finding: ") for text in texts_of(page, "p"))
    assert reason in page


def test_findings_of_other_sales_are_counted_afresh():
    findings = summarize(load_demo())
    page = Report([{"birthday cake": 3, "candles": 1, "tea": 4}], findings).html()
    assert "come from other baskets" in page
    assert "they make up 50% of the basket on average." in " ".join(texts_of(page, "p"))
    assert page.count("not sold together") == len(findings) - 1


def test_what_was_left_out_and_charges_are_told():
    rows = [f"{n},{item},5" for n in range(300) for item in (["tea", "POSTAGE"], ["a", "b"])[n % 2]]
    with pytest.warns(match="left out"):
        sales = read(io.BytesIO("\n".join(["order,item,value", *rows, "1,c,-1"]).encode()))
    told = " ".join(texts_of(Report(sales).html(), "li"))
    assert "1 line with a negative quantity, price or value, worth 1.00" in told
    assert "'POSTAGE'. To keep them, give exclude_charges=False" in told
    kept = Report(sales, exclude_charges=False).html()
    assert "Excluded" not in kept
    assert "findings, exclude_charges=False)" in texts_of(kept, "pre")[0]


def test_data_in_memory_gives_a_call():
    sales = paired_sales(NAMES[:6], ["a"])
    page = Report(sales, summarize(sales, top_k=2)).html()
    assert "huopm.summarize(sales, top_k=2)" in texts_of(page, "pre")[0]


def test_the_page_refers_to_nothing_outside_itself():
    page = Report(load_demo()).html()
    assert set(re.findall(r'(?:href|src)="(#|.{1,5})', page)) == {"data:", "#"}
    assert not re.search(r"url\(|@import|https?:", page)


def test_patterns_are_no_findings():
    with pytest.raises(TypeError, match="summarize"):
        Report([["a"]], HUOPMPlus().fit([["a"]]).patterns_)


def test_a_report_is_written_and_pickled(tmp_path):
    report = Report(load_demo())
    report.write(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text("utf-8") == pickle.loads(pickle.dumps(report)).html()


def test_it_needs_no_matplotlib(tmp_path):
    script = """
import sys, huopm
sys.modules["matplotlib"] = None
print(huopm.Report(huopm.datasets.load_demo()).html().count("data-finding"))
"""
    assert run_python(script, tmp_path) == "8"


def test_an_opened_finding_has_each_items_attach_rate():
    lines = texts_of(Report(read(DEMO_FILE)).html(), "li")
    assert "30 of the 34 baskets with sausages and charcoal also had beer88%" in lines
    assert "15 of the 15 baskets with candles also had birthday cake100%" in lines


def test_the_offers_are_cut_to_keep_the_page_under_1_mb_and_say_what_is_left_out():
    names = [f"{'é&' * 30} {n}" for n in range(4000)]
    baskets = [dict.fromkeys(names[n : n + 4], 5000 - n) for n in range(0, 4000, 4)] * 6
    page = Report(baskets, summarize(baskets, top_k=1)).html()
    n_shown = page.count('scope="rowgroup"')
    assert n_shown == 500
    assert len(page.encode()) < 1_000_000
    assert f"only the {n_shown:,} best sellers, and leaves out {4000 - n_shown:,}." in " ".join(
        page.split()
    )
    assert page.partition('scope="rowgroup"')[2].partition("</bdi>")[0].endswith("&amp; 0")
    assert "leaves out" not in Report(read(DEMO_FILE)).html()


def test_the_command_builds_one_index_and_renders_the_page_once(monkeypatch, tmp_path):
    calls = []

    def counting(function):
        return lambda *given, **named: calls.append(function.__name__) or function(*given, **named)

    monkeypatch.setattr(containment, "Index", counting(containment.Index))
    monkeypatch.setattr(jinja2.Template, "render", counting(jinja2.Template.render))
    assert main(["report", str(DEMO_FILE), "-o", str(tmp_path / "page.html")]) == 0
    assert calls == ["Index", "render"]


def section(page, name):
    return page.partition(f'<section id="{name}">')[2].partition("</section>")[0]


def test_the_page_opens_with_all_sales_by_reason():
    sales = load_demo()
    page = Report(sales).html()
    assert texts_of(page, "h2")[0] == "Why people come"
    assert "led by beer + charcoal + sausages (15.9%)" in texts_of(section(page, "trips"), "p")[0]
    cells = texts_of(section(page, "trips").partition("</table>")[0], "td")
    assert sum(map(int, cells[1::4])) == len(sales)
    total = sum(sum(basket.values()) for basket in sales)
    assert sum(float(cell.replace(",", "")) for cell in cells[3::4]) == pytest.approx(total)


def test_products_draw_people_in_or_ride_along_unless_they_are_excluded():
    sales = load_demo()
    draws, _, riders = section(Report(sales).html(), "products").partition("Ride along")
    assert {"charcoal", "nappies"} <= set(texts_of(draws, "bdi"))
    assert {"bread", "milk"} <= set(texts_of(riders, "bdi"))
    assert "carrier bag" not in draws + riders
    page = Report(sales, summarize(sales, exclude=["nappies"])).html()
    assert "nappies" not in section(page, "products") + section(page, "trips")


def test_only_a_finding_with_over_half_of_the_bill_is_called_the_reason():
    baskets = [{"a": 4, "b": 4, n: 1} for n in range(40)] + [
        {"c": 1, "d": 1, n: 9} for n in range(40)
    ]
    page = Report(baskets + [[n, n + 1, n + 2] for n in range(100, 1000, 3)]).html()
    assert texts_of(section(page, "findings"), "summary") == [
        "a + b the reason for the trip",
        "c + d",
    ]


def test_a_restaurant_gets_an_offer_with_every_dish(data_dir):
    offers = section(Report(read(data_dir / "chipotle.tsv")).html(), "offers")
    dishes = offers.split("<tbody")[1:]
    assert [dish.count("<tr>") > 0 for dish in dishes] == [True] * 50
    assert all(mark in offers for mark in (">likely", ">best seller", "×"))
    assert "Chips and Guacamole" in next(dish for dish in dishes if "<bdi>Steak Bowl" in dish[:60])


def amounts_in(texts):
    return [float(re.sub(r"[^-0-9.]", "", text.replace("\u2212", "-"))) for text in texts]


def headlines(page):
    return texts_of(page.partition('class="headlines"')[2].partition("</ul>")[0], "li")


@pytest.fixture(scope="module")
def stores():
    with pytest.warns(InputWarning):
        return Transactions.from_frame(chain(n_baskets=4000), by="store")


def test_the_title_and_the_currency_are_given_or_found():
    sales = read(DEMO_FILE)
    found = holding(Transactions, replace(record_of(sales), currency="CHF"))
    for report, title, total in (
        (Report(sales), "demo.csv", "{}"),
        (Report(found), "demo.csv", "CHF {}"),
        (Report(found, title="<Spring>", currency="€"), "<Spring>", "€{}"),
        (Report(found, currency=""), "demo.csv", "{}"),
    ):
        page = report.html()
        assert texts_of(page, "h1") == texts_of(page, "title")[:1] == [title]
        assert texts_of(page, "dd")[0] == total.format(f"{record_of(sales).total:,.2f}")
        assert texts_of(page, "time") == ["1 January 2025", "30 June 2025"]
    units = Report([["a"]], currency="€").html()
    assert (texts_of(units, "h1"), texts_of(units, "dd")[0]) == (["Basket report"], "1")


def test_the_command_takes_a_title_and_a_currency_and_repeats_them(capsys):
    assert main(["report", str(DEMO_FILE), "--title", "Spring", "--currency", "£", "-o", "-"]) == 0
    page = capsys.readouterr().out
    assert texts_of(page, "h1") == ["Spring"]
    assert re.search("--title Spring --currency .£", texts_of(page, "pre")[-1])


def test_five_sentences_each_have_their_money_and_lead_to_their_section(stores):
    page = Report(stores, currency="€").html()
    assert ["€" in sentence for sentence in headlines(page)] == [True] * 5
    assert "trips for Product 47 + Product 48 went from 1% to 6.7%" in headlines(page)[1]
    assert "In store S2" in headlines(page)[-1]
    links = re.findall('href="#([a-z]+)"', page)
    assert [page.count(f'id="{link}"') for link in links] == [1] * 5
    sections = re.findall('<section id="([a-z]+)"', page)
    assert " ".join(sections) == "trips products changes margins groups findings offers about"


def test_the_sentences_claim_nothing_of_a_shop_where_all_is_chance():
    rng = random.Random(0)
    rows = [
        (at, date(2025, 1, 1) + timedelta(at % 84), f"S{at % 5}", f"item {item}", 2.0)
        for at in range(1500)
        for item in rng.sample(range(30), rng.randint(2, 6))
    ]
    frame = pl.DataFrame(rows, ["order", "date", "store", "item", "value"], orient="row")
    [sentence] = headlines(Report(Transactions.from_frame(frame, by="store")).html())
    assert "no clear change" in sentence


def test_the_bars_add_up_to_all_sales_and_the_waterfall_is_the_bridge(stores):
    page = Report(stores).html()
    bars = [text.partition(": ")[2] for text in texts_of(page.partition("<figure")[2], "title")]
    assert len(bars) == 29
    assert sum(amounts_in(bars)) == pytest.approx(record_of(stores).total, abs=15)
    steps = texts_of(page.partition("reasons waterfall")[2].partition("</table>")[0], "td")
    *parts, whole = amounts_in(steps)
    assert sum(parts) == pytest.approx(whole, abs=3)
    wanted = [part for part in changes(stores).bridge.values() if part]
    assert [part for part in parts if part] == pytest.approx(wanted, abs=0.5)


@pytest.mark.parametrize("n_days", [1, 13])
def test_with_under_two_weeks_nothing_is_said_to_have_changed(n_days):
    days = [date(2020, 1, 1) + timedelta(n) for n in range(n_days)]
    page = Report(paired_sales(NAMES[:6], days, by=None)).html()
    assert ("<figure" in page, "What changed" in page) == (n_days > 1, False)


def test_a_theme_is_among_the_reasons_and_is_listed_with_all_its_signs():
    [theme] = [trip for trip in trips(load_demo()) if trip.signs]
    table, _, folded = section(Report(load_demo()).html(), "trips").partition("<details")
    assert f"theme {', '.join(theme.signs[:3])}" in texts_of(table, "th")
    assert texts_of(folded, "bdi") == list(theme.signs)
    assert f"{theme.own / theme.sales:.0%}" in texts_of(folded, "td")


def test_the_first_sentence_does_not_hide_that_a_month_is_missing():
    days = [date(2020, 1, 1) + timedelta(n) for n in range(182)]
    for missing in 0, 30:
        sales = paired_sales(NAMES[:6], days[:140] + days[140 + missing :], 3000, by=None)
        first = headlines(Report(sales).html())[0]
        assert ("; the windows have sales on 91 and on 61 days." in first) == bool(missing)
