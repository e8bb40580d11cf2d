"""The page in Chromium. With HUOPM_REQUIRE_BROWSER=1, these fail where they would skip."""

import csv
import importlib.util
import os
import re
import shutil

import polars as pl
import pytest
from support.pages import HOSTILE, paired_sales

from huopm import Report, read, summarize
from huopm.datasets import DEMO_FILE

ROWS = "[data-finding]:visible"
SEARCH = "#findings input"
UNFOLD = "document.querySelectorAll('details').forEach(each => each.open = true)"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not (chromium and importlib.util.find_spec("playwright")):
        stop = pytest.fail if os.environ.get("HUOPM_REQUIRE_BROWSER") else pytest.skip
        stop("needs the chromium program and the browser extra")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, tmp_path):
    """Open a page, and afterwards require that it made no error and no request."""
    contexts, complaints = [], []

    def opened(html, width=1200, **settings):
        path = tmp_path / f"{len(contexts)}.html"
        path.write_text(html, encoding="utf-8")
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, **settings))
        page = contexts[-1].new_page()
        for event in ("console", "pageerror"):
            page.on(event, lambda complaint: complaints.append(str(complaint)))
        page.on("request", lambda r: r.url == path.as_uri() or complaints.append(r.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert complaints == []


@pytest.fixture(scope="module")
def demo():
    return Report(read(DEMO_FILE, by="store"))


@pytest.fixture(scope="module")
def hostile():
    return Report(paired_sales(HOSTILE, HOSTILE), title=HOSTILE[0], currency="<img>")


def column(page, at):
    return page.locator(f"{ROWS} > :nth-child({at})").all_inner_texts()


def saved_rows(page, control):
    with page.expect_download() as download:
        page.get_by_role(control, name="CSV").click()
    assert download.value.suggested_filename == "findings.csv"
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_search(show, demo):
    page = show(demo.html())
    for words, n_rows in (("PARMESAN", 2), ("wine parmesán", 1), ("(", 0), ("", 8)):
        page.fill(SEARCH, words)
        assert page.locator(ROWS).count() == n_rows
        assert page.locator("#findings [role=status]").inner_text() == (
            f"{n_rows} of 8" if words else ""
        )


def test_the_offers_are_searched_by_product(show, demo):
    page = show(demo.html())
    products = page.locator(".offers tbody:visible")
    n_products = page.locator(".offers tbody").count()
    assert products.count() == 0  # until the search unfolds them
    page.fill("#offers input", "Charcoal")
    assert page.locator("#offers [role=status]").inner_text() == f"1 of {n_products}"
    assert products.locator("tr").first.inner_text().split() == [
        *("charcoal", "beer", "30", "of", "34", "88%", "13", "6.4×", "7.78")
    ]
    assert page.locator(ROWS).count() == 8
    page.fill("#offers input", "")
    assert products.count() == n_products > 10


def test_a_product_is_also_found_by_its_code(show):
    rows = [(at, f"sku{at % 9}{end}", f"{end} {at % 9}") for at in range(200) for end in "ab"]
    page = show(Report(pl.DataFrame(rows, ["order", "sku", "description"], orient="row")).html())
    page.fill("#offers input", "sku3b")
    assert page.locator(".offers tbody:visible bdi").all_inner_texts() == ["b 3", "a 3"]


def test_sorting_keeps_what_is_open_with_its_finding(show, demo):
    page = show(demo.html())
    page.locator(ROWS).first.click()
    page.get_by_role("button", name="Lift").click()
    assert column(page, 5)[:2] == ["12.2×", "6.9×"]
    page.get_by_role("button", name="Lift").click()
    assert column(page, 5)[0] == "4.1×"
    page.get_by_role("button", name="Items").click()
    assert column(page, 1) == sorted(column(page, 1))
    assert "beer" in page.locator("[data-finding]:has([open]) + .more:visible").inner_text()


def test_opening_a_finding_by_keyboard(show, demo):
    page = show(demo.html())
    more = page.locator(".more").first
    assert not more.is_visible()
    page.focus(SEARCH)
    for _ in range(7):  # six headings, and the finding
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    for part in ("they make up 92% of the bill", "Commonest variants", "Total", "Harbour (2.4×)"):
        assert part in more.inner_text()
    page.keyboard.press("Enter")
    assert not more.is_visible()


def test_the_download_has_the_findings(show, demo):
    rows = saved_rows(show(demo.html()), "button")
    assert [int(row["count"]) for row in rows] == [f.count for f in summarize(read(DEMO_FILE))]


def test_with_scripts_off_the_findings_show_open_and_save(show, demo):
    page = show(demo.html(), java_script_enabled=False)
    assert page.locator(ROWS).count() == 8
    assert not page.locator(SEARCH).is_visible()
    page.locator("#findings summary").first.click()
    assert page.locator(".more").first.is_visible()
    assert len(saved_rows(page, "link")) == 8


def test_hostile_names_stay_text(show, hostile):
    page = show(hostile.html())
    assert page.evaluate("window.hacked") is None
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    page.evaluate(UNFOLD)
    for place in ("#trips .reasons", ".findings", ".heat tbody", ".offers"):
        text = page.locator(place).last.inner_text()
        assert all(name in text for name in HOSTILE[:4])
        assert r"\u202e\x1b[2Jgift" in text
    titles = page.locator(".heat thead th").evaluate_all("all => all.map(each => each.title)")
    assert any(title.startswith(HOSTILE[1]) for title in titles)
    assert "'=1+1" in [cell for row in saved_rows(page, "button") for cell in row.values()]


@pytest.mark.parametrize("width", [390, 720, 940])
@pytest.mark.parametrize("labels", [HOSTILE, [f"2020-01-{n + 1:02}" for n in range(31)]])
def test_nothing_scrolls_sideways(show, width, labels):
    page = show(Report(paired_sales(HOSTILE, labels)).html(), width)
    page.evaluate(UNFOLD)
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_it_follows_dark_mode_but_prints_on_white(show, demo):
    page = show(demo.html(), color_scheme="dark")
    background = "getComputedStyle(document.body).backgroundColor"
    assert page.evaluate(background) == "rgb(20, 24, 31)"
    page.emulate_media(media="print")
    assert page.evaluate(background) == "rgb(255, 255, 255)"
    assert not page.locator(SEARCH).is_visible()


def test_in_a_notebook_it_is_isolated(show, hostile):
    style = "<style>h1 { display: none !important }</style><link rel=icon href=data:,>"
    page = show(f"<!DOCTYPE html><meta charset=utf-8>{style}{hostile._repr_html_()}")
    frame = page.frame_locator("iframe")
    frame.locator(SEARCH).fill("gift")
    assert frame.locator("h1").is_visible()
    assert frame.locator(ROWS).count() == 1
    assert page.evaluate("window.hacked") is None


def test_one_search_covers_what_draws_people_in_and_what_rides_along(show, demo):
    page = show(demo.html())
    page.click("#products summary")
    page.fill("#products input", "BE")
    assert page.locator(".roles tbody bdi:visible").all_inner_texts() == ["beer", "minced beef"]
    page.fill("#products input", "milk")
    assert page.locator("[aria-label='Ride along'] bdi:visible").all_inner_texts() == ["milk"]


def test_a_long_table_shows_its_first_rows_until_it_is_unfolded_or_searched(show, demo):
    page = show(demo.html())
    rows = page.locator("#changes .moves").last.locator("tbody:visible")
    assert rows.count() == 8
    page.fill("#changes input", "milk")
    assert rows.locator("bdi").all_inner_texts() == ["milk"]
    page.fill("#changes input", "")
    n_more = int(page.locator("#changes summary").inner_text().split()[0])
    page.click("#changes summary")
    assert rows.count() == 8 + n_more > 30


def test_the_first_screen_has_what_matters_and_it_prints_on_a_few_pages(show, demo):
    page = show(demo.html())
    for part in (".totals", ".sales", ".headlines"):
        box = page.locator(part).bounding_box()
        assert 50 < box["height"] < 800 - box["y"]
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 4


@pytest.mark.parametrize("is_in_notebook", [False, True])
def test_a_sentence_leads_to_its_section(show, demo, is_in_notebook):
    icon = "<!DOCTYPE html><meta charset=utf-8><link rel=icon href=data:,>"
    page = show(icon + demo._repr_html_() if is_in_notebook else demo.html())
    frame = page.frame_locator("iframe") if is_in_notebook else page
    frame.get_by_role("link", name="What changed").click()
    assert abs(frame.locator("#changes").bounding_box()["y"]) < 20
