"""Items of a table that differ only in letter case are one, wherever they are named."""

import io
import pickle

import polars as pl
import pytest
from support.reading import as_transactions, notes_of, printed_flags, read_text

import huopm
from huopm import HUOPMPlus, InputError

LINES = "order,sku,description / 1,a1,{} / 2,A1,Tea / 3,A1,Tea / 3,b2,{} / 4,B2,Jam / 5,B2,Jam"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("order,item / 1,TEA / 2,Tea / 3,Tea / 3,jam", {}),
        ("order,items / 1,TEA|jam / 2,Tea|jam / 3,Tea|fig / 4,jam|fig", {"split": "|"}),
        ("TEA,jam / Tea / jam,Tea", {"format": "baskets"}),
        ("TEA,Tea,jam / 1,0,1 / 0,1,0 / 0,1,1", {}),
    ],
)
def test_each_form_of_table_takes_the_commonest_spelling(text, options):
    sales = read_text(text, **options)
    assert ("TEA" in sales.items, sales.explain("Tea").count, sales.explain("TEA").count) == (
        False,
        3,
        3,
    )
    assert "TEA" in read_text(text, ignore_case=False, **options).items


def test_what_a_program_gave_keeps_its_case():
    spmf = huopm.read(io.BytesIO(b"a\tA:3:1\t2\n"))
    matrix = huopm.Transactions.from_matrix(pl.DataFrame({"a": [1], "A": [2]}))
    for sales in as_transactions([["a", "A"]]), as_transactions([{"a": 1, "A": 2}]), spmf, matrix:
        assert sales.items == ("A", "a")
    with pytest.raises(InputError, match="no item has the code or name 'A'"):
        as_transactions([["a"]]).explain("A")
    with pytest.raises(InputError, match="missing 1 item: 'A'"):
        as_transactions([["A"]], {"a": 1})


def test_codes_stay_apart_only_if_most_pairs_have_different_names(tmp_path, capsys):
    assert read_text(LINES.format("TEA.", "")).items == ("A1", "B2")
    assert read_text(LINES.format("damaged", "Jam")).items == ("A1", "B2")
    text = LINES.format("Rye", "Fig")
    assert read_text(text).items == ("A1", "B2", "a1", "b2")
    assert notes_of(read_text(text))[-1].endswith("names differ (--ignore-case joins them)")
    assert read_text(text, ignore_case=True).items == ("A1", "B2")
    (tmp_path / "a.csv").write_text(text.replace(" / ", "\n"))
    assert "--no-ignore-case" in printed_flags([tmp_path / "a.csv"], capsys)


def test_a_table_of_products_is_matched_as_spelled_and_failing_that_in_any_case():
    text = "order,sku,qty / 1,a1,1 / 2,A1,1 / 3,A1,1"
    one = pl.DataFrame({"sku": ["A1"], "name": ["Tea"], "price": [2]})
    two = pl.concat([one, pl.DataFrame({"sku": ["a1"], "name": ["Rye"], "price": [5]})])
    assert list(read_text(text, products=one)) == [{"A1": 2}] * 3
    assert list(read_text(text, products=two)) == [{"a1": 5}, {"A1": 2}, {"A1": 2}]


def test_a_later_frame_is_read_as_the_fit_decided():
    later = pl.DataFrame({"order": [9], "sku": ["a1"], "description": ["Rye"]})
    for names, expected in (("Tea", "Jam"), ["A1"]), (("Rye", "Fig"), ["a1"]):
        frame = pl.read_csv(LINES.format(*names).replace(" / ", "\n").encode())
        model = pickle.loads(pickle.dumps(HUOPMPlus(1, 0, max_length=1).fit(frame)))
        assert model.get_feature_names_out()[model.transform(later).indices].tolist() == expected


def test_a_feed_serves_a_cart_in_any_spelling(tmp_path):
    offers = huopm.suggest(huopm.datasets.load_demo())
    offers.write(tmp_path / "feed.parquet")
    assert (
        huopm.load(tmp_path / "feed.parquet").complete(["CHARCOAL"])
        == offers.complete("charcoal")
        != []
    )


def test_a_bread_called_nan_is_a_product():
    sales = read_text("order,sku,description,value / 1,,NAN,3 / 1,M1,DAL,2 / 2,M1,DAL,2")
    assert huopm.trips(sales).labels == ["NAN", "DAL"]
