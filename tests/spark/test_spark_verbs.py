"""The plumbing of the verbs. tests/analysis/test_tallies.py has their figures."""

import pickle
import re

import polars as pl
import pytest
from spark_support import (
    assert_verb_is_same,
    frame_of,
    in_small_parts,
    on_one_machine,
    pa,
    rows_of,
    session,
)
from support.examples import seeds
from support.oddities import a_discount, further_orders, long_export
from support.parts import assert_alike, chain
from support.shoppers import themed_lines

import huopm
from huopm import InputError, Transactions

pytestmark = pytest.mark.filterwarnings("ignore::huopm.InputWarning")

LINES = chain(n_baskets=800)
IN_THE_REPORT = ["summarize", "trips", "suggest", "compare"]  # the short mode runs only the first


@pytest.fixture(scope="module")
def spark():
    with session("local[2]", {"spark.sql.session.timeZone": "Asia/Tokyo"}) as spark:
        yield spark


@pytest.fixture(autouse=True)
def small_parts(spark, monkeypatch):
    in_small_parts(monkeypatch, 1100, 1000)
    yield
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()


def on_spark(spark, frame):
    return frame_of(spark, pa.table(frame.to_dict(as_series=False)))


@pytest.mark.parametrize(
    ("verb", "reading", "arguments"),
    [
        ("summarize", {"net_returns": False}, {"exclude": ["Product 44"]}),
        ("suggest", {"by": "store"}, {"within_groups": True, "rank": "margin"}),
        ("suggest", {"level": "category"}, {"rank": "likely"}),
        ("changes", {"by": "store"}, {"after": ("2025-06-01", "2025-06-30")}),
        ("compare", {"by": "store", "period": "month"}, {"patterns": [["P42", "P43"]]}),
        ("compare", {}, {"patterns": [["P1"]], "groups": {n: n % 3 for n in range(1000, 1800)}}),
    ],
)
def test_a_verb_gives_one_machines_result_which_can_be_saved(
    spark, tmp_path, monkeypatch, verb, reading, arguments
):
    monkeypatch.setattr("huopm.spark._workers._ADDED_AT_ONCE", 2)
    found = assert_verb_is_same(spark, verb, LINES, reading, **arguments)
    found.write(tmp_path / "found.parquet")
    assert repr(huopm.load(tmp_path / "found.parquet")) == repr(found)


def test_a_mailing_is_that_of_one_machine(spark):
    lines = LINES.filter(pl.col("quantity") > 0)
    feed = huopm.suggest(lines, rank="likely")
    found = huopm.spark.for_customers(on_spark(spark, lines), feed, 2, customer="customer_id")
    assert found == feed.for_customers(lines, 2) != []


def untidy(lines):
    """With coupons, postage and codes in lower case, beside the returns and gaps of the chain."""
    row = pl.int_range(pl.len())
    lines = lines.with_columns(
        sku=pl.when(row % 5 == 0).then(pl.col("sku").str.to_lowercase()).otherwise("sku")
    )
    firsts = lines.unique("order_id", keep="first", maintain_order=True)
    further = [
        firsts.gather_every(step).with_columns(
            sku=pl.lit(sku),
            name=pl.lit(name),
            quantity=pl.lit(1, pl.Int64),
            price=price,
            unit_cost=pl.lit(None, pl.Float64),
        )
        for step, sku, name, price in [(7, "C1", "Coupon", -0.75), (4, "POST", "Postage", 18.0)]
    ]
    # With a time for each basket, no return depends on the order in which Spark gives the rows.
    time = pl.col("date").str.to_datetime() + pl.duration(minutes=pl.col("order_id") % 1000)
    return pl.concat([lines, *further]).with_columns(date=time.dt.to_string("%F %T"))


@pytest.mark.parametrize("verb", ["report", "mine", *seeds(IN_THE_REPORT)])
def test_with_no_arguments_untidy_lines_give_one_machines_result(spark, verb):
    lines = untidy(LINES)
    sales = Transactions.from_frame(lines)
    for words in "netted returns", "letter case", "coupon lines":
        assert words in repr(sales)
    assert None in sales.customers
    if verb == "mine":
        found = rows_of(huopm.spark.mine(on_spark(spark, lines).repartition(3)))
        assert found
        assert_alike(found, on_one_machine(lines))
    elif verb == "report":
        found, wanted = huopm.spark.report(on_spark(spark, lines)), huopm.Report(sales)
        ours, theirs = (re.split("<[^>]*>", page.html()) for page in (found, wanted))
        assert sorted(ours) == sorted(theirs)  # the notes come in another order
    else:
        found = assert_verb_is_same(spark, verb, lines, {})
        assert str(found) == str(getattr(huopm, verb)(sales))
        assert "Postage" in str(found)


def test_each_baskets_label_comes_as_a_frame(spark, tmp_path):
    trips = assert_verb_is_same(spark, "trips", LINES, {"by": "store"})
    sales = Transactions.from_frame(LINES, by="store")
    wanted = huopm.trips(sales)
    assert trips.labels.columns == ["order_id", "label"]
    assert dict(trips.labels.collect()) == dict(zip(sales.basket_ids, wanted.labels, strict=True))
    assert_alike(trips.by_group().to_polars(), wanted.by_group().to_polars())
    trips.write(tmp_path / "trips.parquet")
    for copy in pickle.loads(pickle.dumps(trips)), huopm.load(tmp_path / "trips.parquet"):
        assert copy == trips
        with pytest.raises(ValueError, match="these baskets are in Spark"):
            _ = copy.labels


def test_themes_are_those_of_one_machine(spark):
    lines = themed_lines(n_baskets=600)
    trips = assert_verb_is_same(spark, "trips", lines, {})
    wanted = huopm.trips(sales := Transactions.from_frame(lines))
    assert sum(bool(trip.signs) for trip in trips) == 3
    assert dict(trips.labels.collect()) == dict(zip(sales.basket_ids, wanted.labels, strict=True))


@pytest.mark.parametrize("kind", ["spark", "local"])
def test_the_report_is_made_from_lines_orders_and_products(spark, tmp_path, monkeypatch, kind):
    in_small_parts(monkeypatch, 1100, 500)
    orders = LINES.select(
        pl.col("order_id").cast(pl.String), "date", "store", "customer_id"
    ).unique()
    products = LINES.select("sku", "name", "price", "unit_cost").unique()
    products.write_csv(tmp_path / "products.csv")
    tables = {"orders": orders.to_pandas(), "products": tmp_path / "products.csv"}
    if kind == "spark":
        tables = {"orders": on_spark(spark, orders), "products": on_spark(spark, products)}
    lines = on_spark(spark, LINES.select("order_id", "sku", "quantity"))
    if kind == "local":
        found = huopm.spark.compare(lines, [["Product 40"]], by="store", **tables)
        wanted = huopm.compare(Transactions.from_frame(LINES, by="store"), [["Product 40"]])
        assert_alike(found.to_polars(), wanted.to_polars())
        return
    page = huopm.spark.report(lines, by="store", **tables).html()
    wanted = huopm.Report(Transactions.from_frame(LINES, by="store")).html()
    for words in "Product 42", "<h2", "▲", "Receipt":
        assert page.count(words) == wanted.count(words)


def test_times_are_those_of_the_sessions_clock(spark):
    lines = spark.sql("SELECT 1 AS receipt, 'tea' AS item, TIMESTAMP '2025-03-01 08:00:00' AS time")
    assert huopm.spark.compare(lines, [["tea"]], period="hour").to_polars()["group"].item() == "08"


def test_a_rare_subtotal_is_found(spark):
    rows = [(n, item, 1.0 + n % 7 + len(item)) for n in range(2000) for item in ("tea", "cake")]
    rows += [(n, "Subtotal", 9.0 + 2 * (n % 7)) for n in range(5, 2000, 150)]
    lines = spark.createDataFrame(rows, "receipt int, item string, value double")
    assert len(huopm.spark.mine(lines, min_support=1, min_occupancy=0).collect()) == 3


def late(oddity, monkeypatch):
    """The odd orders are in the last partition, and the sample has none of them."""
    in_small_parts(monkeypatch, 5000, 20)
    monkeypatch.setattr("huopm.spark._source._FEWEST_IDS", 1)
    return pl.DataFrame(oddity(long_export(0)), infer_schema_length=None)


def test_a_late_doubt_is_one_machines_error_and_a_file_answers_it(spark, tmp_path, monkeypatch):
    lines = late(further_orders("Cur", "EUR", "JPY", Price=900.0), monkeypatch)
    errors = []
    for verb, frame in (huopm.spark.mine, on_spark(spark, lines)), (Transactions.from_frame, lines):
        with pytest.raises(InputError, match="JPY") as error:
            verb(frame)
        errors.append(re.sub("; first.*", "", str(error.value)))
    assert errors[0] == errors[1]
    (path := tmp_path / "shop.toml").write_text('keep = { Cur = "EUR" }')
    found = rows_of(huopm.spark.mine(on_spark(spark, lines), reading=path))
    assert found
    assert_alike(found, on_one_machine(lines.filter(Cur="EUR")))


def test_a_late_discount_is_taken_off_as_on_one_machine(spark, monkeypatch):
    lines = late(a_discount("Discount", "Total"), monkeypatch)
    found = rows_of(huopm.spark.mine(on_spark(spark, lines)))
    assert found
    assert_alike(found, on_one_machine(lines))


@pytest.mark.parametrize("verb", ["summarize", "trips", "suggest", "compare"])
def test_no_lines_give_an_empty_result(spark, verb):
    assert not len(getattr(huopm.spark, verb)(on_spark(spark, LINES).limit(0)))


def test_an_error_in_one_part_is_plain(spark):
    lines = LINES.with_columns(LINES["price"].cast(pl.String).scatter([2000], "lots"))
    with pytest.raises(InputError, match=r"^basket '1\d+', item 'P\d+', column 'price': 'lots' is"):
        huopm.spark.summarize(on_spark(spark, lines))


@pytest.mark.parametrize(
    ("verb", "arguments", "error", "message"),
    [
        ("summarize", {"max_length": 1}, ValueError, "max_length must be"),
        ("summarize", {"backend": "python"}, ValueError, "on Spark"),
        ("trips", {"top": 1}, TypeError, "unexpected keyword argument 'top'"),
        ("compare", {"groups": [1, 2]}, TypeError, "must map their ids to labels"),
    ],
)
def test_bad_arguments_are_named_before_anything_is_read(spark, verb, arguments, error, message):
    lines = spark.sql("SELECT raise_error('read') AS item, id AS basket FROM range(1)")
    with pytest.raises(error, match=message):
        getattr(huopm.spark, verb)(lines, **arguments)
