import io
import pickle
import re
from datetime import date, timedelta

import pytest
from support.mining import run_python
from support.pages import paired_sales, texts_of

from huopm import HUOPMPlus, Report, read, summarize
from huopm._report import page as page_module
from huopm._stats import sales as sales_module
from huopm.cli import main
from huopm.datasets import load_demo
from huopm.datasets._demo import DEMO_FILE

NAMES = [f"item {n}" for n in range(40)]


@pytest.mark.parametrize(
    ("n_days", "period"), [(10, "day"), (70, "week"), (365, "month"), (1500, "quarter")]
)
def test_dates_are_cut_to_a_readable_number_of_groups(n_days, period):
    days = [date(2020, 1, 1) + timedelta(n) for n in range(n_days)]
    page = Report(paired_sales(NAMES[:6], days, by=None)).html()
    assert any(heading.startswith(f"By {period}:") for heading in texts_of(page, "h2"))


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
    assert set(re.findall(r'(?:href|src)="(.{1,5})', page)) == {"data:"}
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


def test_the_offers_fill_the_page_up_to_1_mb_and_say_what_is_left_out():
    names = [f"{'é' * 60} {n}" for n in range(4000)]
    baskets = [{names[n]: 5000 - n, names[n + 1]: 1} for n in range(0, 4000, 2)] * 6
    page = Report(baskets, summarize(baskets, top_k=1)).html()
    n_shown = page.count('scope="rowgroup"')
    assert 999_000 < len(page.encode()) < 1_000_000
    assert f"only the {n_shown:,} best sellers, and leaves out {4000 - n_shown:,}." in " ".join(
        page.split()
    )
    assert page.partition('scope="rowgroup"')[2].partition("</bdi>")[0].endswith("é 0")
    assert "leaves out" not in Report(read(DEMO_FILE)).html()


def test_the_command_builds_one_index_and_renders_the_page_once(monkeypatch, tmp_path):
    calls = []

    def counting(function):
        return lambda *arguments: calls.append(arguments[0]) or function(*arguments)

    monkeypatch.setattr(sales_module, "index_of", counting(sales_module.index_of))
    monkeypatch.setattr(page_module, "_template", counting(page_module._template))
    assert main(["report", str(DEMO_FILE), "-o", str(tmp_path / "page.html")]) == 0
    assert sum(not isinstance(call, str) for call in calls) == calls.count("page.html") == 1


def section(page, name):
    return page.partition(f'<section id="{name}">')[2].partition("</section>")[0]


def test_the_page_opens_with_all_sales_by_reason():
    sales = load_demo()
    page = Report(sales).html()
    assert texts_of(page, "h2")[0] == "Why people come"
    assert "led by beer + charcoal + sausages (15.9%)" in texts_of(section(page, "trips"), "p")[0]
    cells = texts_of(section(page, "trips"), "td")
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
    assert texts_of(page, "summary") == ["a + b the reason for the trip", "c + d"]


def test_a_restaurant_gets_an_offer_with_every_dish(data_dir):
    offers = section(Report(read(data_dir / "chipotle.tsv")).html(), "offers")
    dishes = offers.split("<tbody")[1:]
    assert [dish.count("<tr>") > 0 for dish in dishes] == [True] * 50
    assert all(mark in offers for mark in (">likely", ">best seller", "×"))
    assert "Chips and Guacamole" in next(dish for dish in dishes if "<bdi>Steak Bowl" in dish[:60])
