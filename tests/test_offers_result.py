"""`Offers`, as a program uses them."""

import csv
import json
import pickle
from dataclasses import asdict

import openpyxl
import polars as pl
import pytest
from support.shoppers import independent_baskets, planted

from huopm import Offer, Offers, Transactions, suggest
from huopm._table.text_columns import width
from huopm.datasets import load_demo

FIELDS = ["items", "offer", "count", "customers", "attach", "lift", "gain", "occupancy"]


@pytest.fixture(scope="module")
def offers():
    return suggest(load_demo())


def named(first, second):
    """The items 101 and 102 go together, and have these names."""
    baskets, names = planted(independent_baskets(0), [101, 102], 40), {101: first, 102: second}
    rows = [(at, item, names.get(item)) for at, basket in enumerate(baskets) for item in basket]
    frame = pl.DataFrame(rows, {"order": int, "sku": int, "description": str}, orient="row")
    return suggest(Transactions.from_frame(frame))


def test_they_are_a_sequence(offers):
    assert isinstance(offers[0], Offer)
    assert isinstance(offers[1:3], Offers)
    assert offers[1:3] == list(offers)[1:3]
    assert offers[offers.to_pandas()["attach"] > 0.9] == [o for o in offers if o.attach > 0.9]
    with pytest.raises(TypeError, match=r"huopm\.suggest"):
        Offers()


def test_complete_keeps_each_missing_items_best_row(offers):
    basket = ["charcoal", "parmesan", "sausages"]
    rows = [o for o in offers if o.items[0] in basket and o.offer not in basket]
    best = {o.offer: o for o in sorted(rows, key=lambda o: o.gain)}
    expected = sorted(best.values(), key=lambda o: -o.gain)
    assert len(rows) > len(expected) > 3
    assert offers.complete([*basket, "no such thing"], top_k=None) == expected
    assert offers.complete(basket) == expected[:3]
    assert offers.complete([]) == []
    assert offers.complete("charcoal") == offers.complete({"charcoal": 2})
    with pytest.raises(ValueError, match="top_k"):
        offers.complete(basket, top_k=0)


def test_complete_needs_the_whole_of_a_combination():
    offers = suggest(load_demo(), [["charcoal", "sausages"]])
    assert offers.complete(["charcoal"]) == []
    assert offers.complete(["sausages", "milk", "charcoal"])[0].offer == "beer"


def test_complete_takes_codes_and_names_after_a_round_trip():
    offers = pickle.loads(pickle.dumps(named("Tea", "Jam")))
    assert offers.complete(["Tea"]) == offers.complete([101]) == offers.complete(["101"])
    assert [offer.offer for offer in offers.complete(["Tea"])] == [102]


def test_a_pickle_keeps_an_item_that_is_only_offered(offers):
    assert pickle.loads(pickle.dumps(offers[:1])) == offers[:1]
    assert repr(pickle.loads(pickle.dumps(offers))) == repr(offers)


@pytest.mark.parametrize("rows", [slice(None), slice(0)])
@pytest.mark.parametrize("has_names", [False, True])
def test_frames_and_files_hold_the_fields(offers, tmp_path, rows, has_names):
    offers = (named("Tea", "Jam") if has_names else offers)[rows]
    records = [asdict(offer) | {"items": list(offer.items)} for offer in offers]
    assert all(record.pop("margin_gain") is None for record in records)  # and so is no column
    for record in records if has_names else ():
        record["names"] = [offers.names[item] for item in record["items"]]
        record["offer_name"] = offers.names[record["offer"]]
    keys = FIELDS + ["names", "offer_name"] * has_names
    for extension in "csv", "jsonl", "parquet", "xlsx":
        offers.write(tmp_path / f"out.{extension}")
    assert list(map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())) == records
    for frame in offers.to_polars(), pl.read_parquet(tmp_path / "out.parquet"):
        assert (frame.columns, frame.to_dicts()) == (keys, records)
        assert frame.schema["items"].inner == frame.schema["offer"]
    assert list(offers.to_pandas()) == keys
    assert offers.to_pandas()["offer"].tolist() == [offer.offer for offer in offers]
    assert list(offers.to_pandas(names=False)) == FIELDS

    headings = ["item_1", "offer", *["name_1", "offer_name"] * has_names, *FIELDS[2:]]
    flat = [r | {"item_1": r["items"][0], "name_1": r.get("names", [0])[0]} for r in records]
    cells = [[record[heading] for heading in headings] for record in flat]
    texts = [["" if cell is None else str(cell) for cell in row] for row in cells]
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines())) == [headings, *texts]
    first, *others = openpyxl.load_workbook(tmp_path / "out.xlsx")["offers"].values
    assert list(first) == headings
    assert list(map(list, others)) == [pytest.approx(row) for row in cells]


def test_text_stays_text(tmp_path):
    hostile = named("=1+1", "<b>\x1b[2J")
    hostile.write(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().count("'=1+1") == 2
    assert "\x1b" not in repr(hostile)
    assert "<b>" not in hostile._repr_html_()


@pytest.mark.parametrize("name", ["tea", "LARGE HANGING HEART T-LIGHT HOLDER", "茶 " * 60])
def test_the_table_fits_100_columns_and_loses_nothing(name):
    table = repr(named(name, "x" * 30))
    assert max(map(width, table.splitlines())) <= 100
    assert table.count(name.split()[-1]) == 2 * name.count(name.split()[-1])
    assert table.count("40 of 40 100%") == 2
