"""One id in several files: a copy, an order in parts, or numbers that start again."""

import json
import random

import polars as pl
import pytest
from support.oddities import long_export, true_baskets
from support.reading import offered_flags, read_text
from support.shops import plain_baskets

from huopm import InputError, read

ROWS = [row for row in long_export(2) if row["Order No"] < 1240]  # four days
TRUTH = true_baskets(ROWS)
FACTS = {
    "times": lambda row: row,
    "days": lambda row: row | {"Date": row["Date"][:10]},
    "a time for each line": lambda row: row | {"Date": f"{row['Date'][:17]}{row['SKU'][1:]:0>2}"},
    "nothing": lambda row: {name: row[name] for name in row if name != "Date"},
}
with_any_facts = pytest.mark.parametrize("facts", FACTS.values(), ids=FACTS)


@pytest.fixture
def files(tmp_path):
    def write(pieces, facts=FACTS["times"], formats=("csv",), name="sales {}"):
        paths = [tmp_path / name.format(at) for at in range(len(pieces))]
        for at, rows in enumerate(pieces):
            frame = pl.DataFrame(list(map(facts, rows)))
            getattr(frame, f"write_{formats[at % len(formats)]}")(paths[at])
        return paths

    return write


def between(first, last):
    return [row for row in ROWS if first <= row["Order No"] - 1000 < last]


@with_any_facts
@pytest.mark.parametrize("formats", [("csv",), ("csv", "parquet")])
def test_part_files_are_joined(files, facts, formats):
    rows = random.Random(0).sample(ROWS, len(ROWS))
    sales = read(paths := files([rows[at::3] for at in range(3)], facts, formats))
    assert plain_baskets(sales) == TRUTH
    assert sorted(map(int, sales.basket_ids)) == list(range(1000, 1240))
    assert len(read(paths, across_files=False)) > 400


@with_any_facts
@pytest.mark.parametrize("formats", [("csv",), ("csv", "parquet")])
@pytest.mark.parametrize(
    "pieces",
    [
        [between(0, 100), between(100, 240), between(100, 240)],
        [between(0, 150), between(90, 240)],
        [between(0, 150)[:-1], between(90, 240)],
    ],
    ids=["downloaded twice", "overlapping", "overlapping, and cut within an order"],
)
def test_copies_count_once(files, facts, formats, pieces):
    sales = read(paths := files(pieces, facts, formats), strict=True)
    assert (plain_baskets(sales), "counted once" in repr(sales)) == (TRUTH, True)
    assert len(read(paths, drop_copies=False, across_files=False)) >= 300


@with_any_facts
def test_numbers_that_start_again_stay_apart_even_beside_a_copy(files, facts):
    later = [row | {"Order No": row["Order No"] - 120} for row in between(120, 240)]
    for pieces in [between(0, 120), later], [between(0, 120), later, later]:
        sales = read(paths := files(pieces, facts))
        assert (plain_baskets(sales), sales.basket_ids[0]) == (TRUTH, ("sales 0", "1000"))
    assert len(read(paths[:2], across_files=True, basket_per="")) == 120


def test_two_tills_may_have_the_same_numbers_on_the_same_days(files):
    other = [row | {"Date": row["Date"][:10]} for row in long_export(3) if row["Order No"] < 1240]
    assert len(read(files([ROWS, other], FACTS["days"]))) == 480


def test_a_return_in_both_files_is_netted_once(files):
    sale = {"Order No": 1, "Date": "2025-01-01", "Customer": "A", "SKU": "tea", "Qty": 3}
    both = [
        sale | {"Order No": 2, "Qty": -1},
        *(sale | {"Order No": n, "Customer": n} for n in (3, 4)),
    ]
    assert read(files([[sale, *both], both]))[0] == {"tea": 2}


def test_what_nothing_settles_is_asked_and_names_of_parts_settle_it(files):
    ids = (1, 2, 3, 5), (2, 3, 4, 6)
    pieces = [[{"order": n, "item": f"{at}{n}"} for n in own] for at, own in enumerate(ids)]
    with pytest.raises(InputError, match="at stake: 4 rows") as error:
        read(files(pieces))
    assert offered_flags(str(error.value)) == [["--across-files"], ["--no-across-files"]]
    assert len(read(files(pieces, name="part-0000{}.csv"))) == 6


def test_rows_with_no_ids_are_never_parts(files):
    pieces = [
        [{"items": f"{item}{n}|{item}{n + 1}", "price": 2} for n in range(9)] for item in "ab"
    ]
    assert len(read(files(pieces, name="part-0000{}.csv"), split="|")) == 18


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
def test_an_order_on_two_pages_counts_once_in_its_later_state():
    def order(id, status="paid"):
        return {"id": id, "status": status, "lines": [{"sku": "tea", "qty": id}] * 2}

    pages = [order(1), order(2), order(3)], [order(3), order(2, "refunded"), order(4)]
    text = "\n".join(json.dumps({"orders": page}) for page in pages)
    assert list(read_text(text)) == [{"tea": 2}, {"tea": 6}, {"tea": 8}]
