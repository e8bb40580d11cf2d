import io
import pickle
import re
from datetime import date, timedelta

import pytest
from support.mining import run_python
from support.pages import paired_sales, texts_of

from huopm import HUOPMPlus, Report, read, summarize
from huopm.datasets import load_demo
from huopm.datasets._demo import DEMO_FILE

NAMES = [f"item {n}" for n in range(40)]


def test_no_line_is_covered_twice():
    baskets = [{"a": 1, "b": 2, "c": 3}] * 30 + [{"x": 10}, {"a": 5, "y": 5}] * 200
    findings = summarize(baskets, max_length=2)[[1, 1]]
    assert findings[0].items == ("b", "c")
    assert texts_of(Report(baskets, findings).html(), "dd") == [
        "430",
        "5",
        "4,180",
        "3.6% 150",
    ]


@pytest.mark.parametrize(
    ("n_days", "period"), [(10, "day"), (70, "week"), (365, "month"), (1500, "quarter")]
)
def test_dates_are_cut_to_a_readable_number_of_groups(n_days, period):
    days = [date(2020, 1, 1) + timedelta(n) for n in range(n_days)]
    page = Report(paired_sales(NAMES[:6], days, by=None)).html()
    assert texts_of(page, "h2")[1].startswith(f"By {period}:")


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
    assert texts_of(page, "h2")[0] == "No finding"
    assert reason in page


def test_findings_of_other_sales_are_counted_afresh():
    findings = summarize(load_demo())
    page = Report([{"birthday cake": 3, "candles": 1, "tea": 4}], findings).html()
    assert "come from other baskets" in page
    assert "they make up 50% of the basket on average." in " ".join(texts_of(page, "p"))
    assert page.count("not sold together") == len(findings) - 1


def test_single_items_leave_out_what_is_excluded():
    sales = load_demo()

    def singles(**options):
        page = Report(sales, summarize(sales, **options)).html()
        return texts_of(page.partition('id="singles"')[2], "bdi")

    assert singles() == ["birthday cake", "nappies", "coffee"]
    assert singles(exclude=["nappies"]) == ["birthday cake", "coffee"]


def test_what_was_left_out_and_charges_are_told():
    rows = [f"{n},{item},5" for n in range(300) for item in (["tea", "POSTAGE"], ["a", "b"])[n % 2]]
    with pytest.warns(match="left out"):
        sales = read(io.BytesIO("\n".join(["order,item,value", *rows, "1,c,-1"]).encode()))
    told = " ".join(texts_of(Report(sales).html(), "li"))
    assert "1 line with a quantity of 0 or less" in told
    assert "--exclude POSTAGE" in told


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
