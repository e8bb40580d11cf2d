"""Spark in local mode, against the result of one machine."""

import math
from datetime import date
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest
from spark_support import (
    assert_same,
    frame_of,
    in_small_parts,
    on_one_machine,
    pa,
    random_lines,
    rows_of,
    session,
)
from support.examples import seeds
from support.warehouse import assert_reads_as_the_one_file, orders

import huopm
from huopm import HUOPMPlus, InputError, InputWarning, LimitError
from huopm.datasets import DEMO_FILE
from huopm.spark import mine
from huopm.spark._workers import partitioned

EVERYTHING = {"min_support": 1, "min_occupancy": 0}


@pytest.fixture(scope="module")
def spark():
    with session("local[2]") as spark:
        yield spark


def table(columns, *rows):
    return pa.table(dict(zip(columns.split(), map(list, zip(*rows, strict=True)), strict=True)))


QUERIES = [  # the short mode runs only the first
    (6, 2, 3, {"kind": "maximal", "top_k": 9}),
    (0, 1, 1, {"min_support": 0.05, "n_jobs": 2}),
    (1, 5, None, {"min_length": 2, "max_length": 3, "exclude": [0]}),
    (2, 2, 50, {"include": [1, "4"]}),
    (3, 3, 3, {"min_occupancy": None, "top_k": 20}),
    (4, 2, 3, {"kind": "closed"}),
    (5, 2, 4, {"kind": "maximal", "include": [2]}),
]


@pytest.mark.parametrize(("seed", "partitions", "groups", "options"), seeds(QUERIES))
def test_result_equals_one_machines(spark, monkeypatch, seed, partitions, groups, options):
    in_small_parts(monkeypatch, 400)
    query = {"min_support": 3, "min_occupancy": 0.2} | options
    lines = random_lines(seed)
    assert len(assert_same(spark, lines, partitions=partitions, groups=groups, **query)) > 5


def test_online_retail_equals_one_machines(spark, data_dir):
    path = data_dir / "online_retail.csv.gz"
    query = {"min_support": 0.005, "min_occupancy": 0.05}
    with pytest.warns(InputWarning) as caught:
        rows = rows_of(mine(spark.read.csv(str(path), header=True, escape='"'), **query))
    expected = on_one_machine(pl.read_csv(path, infer_schema=False), **query)
    assert len(rows) == len(expected) > 8000
    for row, wanted in zip(sorted(rows), sorted(expected), strict=True):
        assert row[:4] == wanted[:4]
        assert abs(row[4] - wanted[4]) < 1e-11
    messages = "\n".join(str(warning.message) for warning in caught)
    assert "3,110 lines with a negative quantity, price or value, worth 444,968.15" in messages
    assert "767 baskets worth 0" in messages


def test_text_items_sort_by_code_point_and_go_by_name(spark):
    items = ["\U0001f375", "\uff21", "é", "a", "Z", "10", " 9\xa0"]
    rows = [(date(2024, 1, day), "x", item, f"name {item}") for day in (1, 2) for item in items]
    rows += [(date(2024, 1, 1), "y", "a", "damaged"), (date(2024, 1, 1), "y ", "Z", None)]
    lines = table("day till.id sku label", *rows).rename_columns({"label": "the `label`"})
    columns = {"basket": ["day", "till.id"], "name": "the `label`"}
    found = assert_same(spark, lines, include="name a", exclude=[10], **columns, **EVERYTHING)
    assert ["9", "Z", "a", "é", "\uff21", "\U0001f375"] in [row[0] for row in found]


def test_profits_price_the_quantities(spark):
    lines = table("basket item qty", (1, 1.0, 2), (1, 2.0, 1), (2, 1.0, 1), (2, 3.0, -1))
    with pytest.warns(InputWarning, match="1 line with a negative quantity"):
        rows = assert_same(spark, lines, profits={1: 3, "2": 4, "x": 1}, **EVERYTHING)
    assert ([2], 1, 1, 0.5, 0.4) in rows


def test_decimal_columns_and_numbers_as_text_are_read(spark):
    lines = table(
        "basket item quantity price",
        (1, Decimal(7), Decimal("1.50"), "1.000,50 €"),
        (1, Decimal(10), Decimal("2.00"), "1,250"),
        (2, Decimal(7), Decimal("0.25"), "2.000"),
    )
    assert len(assert_same(spark, lines, partitions=3, **EVERYTHING)) == 3


def test_each_cause_of_leaving_out_warns_once_with_its_count(spark):
    lines = table(
        "basket item quantity price",
        *[
            ("a", "x", 1.0, 2.0),
            ("a", "gift", 1.0, 0.0),
            ("a", "x", 2.0, 2.0),
            ("a", "y", 1.0, 2.0),
        ],
        *[(None, "x", 1.0, 1.0), (" ", "x", 1.0, 1.0), ("a", "", 1.0, 1.0)],
        *[("a", "z", math.nan, 1.0), ("a", "z", -1.0, None)],
        *[("b", "x", 0.0, 1.0), ("b", "y", 1.0, -1.0), ("c", "x", 1.0, 0.0), ("d", "y", 1.0, 0.0)],
    )
    with pytest.warns(InputWarning) as caught:
        assert len(assert_same(spark, lines, partitions=2, **EVERYTHING)) == 7
    ours = [warning for warning in caught if warning.category is InputWarning]
    assert [str(warning.message).split(" (such as ")[0] for warning in ours] == [
        "left out 5 lines with an empty or NaN basket id, item or number, worth 3.00",
        "left out 1 line with a negative quantity, price or value, worth 1.00",
        "left out 1 line with a quantity of 0",
        "left out 1 basket with no line left",
        "left out 2 baskets worth 0",
    ]
    assert str(ours[2].message).endswith("(such as basket 'b', item 'x')")
    assert {warning.filename for warning in ours} == {assert_same.__code__.co_filename}


@pytest.mark.parametrize(
    ("rows", "arguments", "message"),
    [
        ([(1, "a", "lots")], {}, "basket '1', item 'a', column 'quantity': 'lots' is not a finite"),
        ([(1, "a", "1,5"), (2, "a", "1.5")], {}, "another decimal mark"),
        ([(1, "a", "1,500")], {}, "could be 1500 or 1.5"),
        ([(1, "a", "1,5")], {"decimal": "."}, "not a number with the decimal mark"),
        ([(1, "a", -math.inf)], {}, "column 'quantity': -inf is not a finite number"),
        ([(1, "a", 1e308), (1, "b", 1e308)], {}, "^basket '1': the basket's total is too large"),
        ([(1, "a", 1e308)], {"profits": {"a": 9}}, "quantity × price is too large"),
        ([(1, 2.5, 1)], {}, "item '2.5', column 'item': 2.5 .*items are integers or text"),
        ([(1, True, 1)], {}, "True .bool. cannot be an item"),
        ([(1, {"code": "a"}, 1)], {}, "holds lists or other objects"),
        ([(1, "a", 1), (1, "b", 1)], {"profits": {"a": 1}}, "missing 1 item: 'b'"),
        ([(1, "a", -1)], {"strict": True}, "allows nothing to be left out"),
        ([(1, "tea", 1)], {"include": ["teas"]}, "Did you mean 'tea'"),
        ([(1, "a", 1)], {"basket": "till"}, "there is no column 'till'"),
    ],
)
def test_bad_input_is_named(spark, rows, arguments, message):
    with pytest.raises(InputError, match=message):
        mine(frame_of(spark, table("basket item quantity", *rows)), **arguments)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"groups": 0}, ValueError, "groups must be"),
        ({"min_support": 1.5}, ValueError, "min_support must be"),
        ({"backend": "python"}, ValueError, "on Spark"),
        ({"time_limit": 5}, ValueError, "time_limit does not work on Spark"),
        ({"support": 1}, TypeError, "unexpected keyword argument 'support'"),
    ],
)
def test_bad_arguments_are_named(spark, arguments, error, message):
    with pytest.raises(error, match=message):
        mine(frame_of(spark, random_lines(0)), **arguments)


@pytest.mark.parametrize("n_lines", [0, 5000])
def test_an_empty_result_has_the_columns_of_to_pandas(spark, n_lines):
    result = mine(frame_of(spark, random_lines(0)).limit(n_lines), min_support=1000)
    assert result.collect() == []
    assert result.columns == list(HUOPMPlus().fit([["a"]]).patterns_.to_pandas().columns)
    assert result.dtypes[0] == ("items", "array<bigint>")


@pytest.mark.parametrize("over", ["in one group", "in all together"])
def test_too_many_patterns_is_a_limit_error(spark, over):
    lines = random_lines(0)
    limit = 3 if over == "in one group" else len(on_one_machine(lines, **EVERYTHING)) - 1
    with pytest.raises(LimitError, match=f"max_patterns={limit:,} "):
        mine(frame_of(spark, lines), groups=3, max_patterns=limit, **EVERYTHING)
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()


def test_the_session_is_left_as_it_was(spark):
    lines, settings = random_lines(0), spark.sql("SET").collect()
    query = {"kind": "maximal", **EVERYTHING}
    assert assert_same(spark, lines, max_patterns=len(on_one_machine(lines, **query)), **query)
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()
    assert spark.sql("SET").collect() == settings


def test_a_worker_with_another_version_says_so(spark, monkeypatch):
    monkeypatch.setattr(huopm, "__version__", "0.0.0")
    with pytest.raises(ImportError, match=r"cannot load huopm 0\.0\.0 .*it has version"):
        mine(frame_of(spark, random_lines(0)))


def test_each_entry_point_refers_to_the_other(spark):
    with pytest.raises(TypeError, match=r"huopm\.spark\.mine"):
        HUOPMPlus().fit(frame_of(spark, random_lines(0)))
    with pytest.raises(TypeError, match=r"HUOPMPlus\.fit"):
        mine(random_lines(0))


def test_void_lines_and_ids_spelled_null_are_left_out(spark):
    lines = table(
        "basket item voided status",
        *[("a", "x", False, "paid"), ("a", "y", True, "paid"), ("a", "z", None, "Cancelled")],
        *[("NULL", "x", False, "paid"), ("a", "NULL", False, None)],
    )
    with pytest.warns(InputWarning) as caught:
        assert assert_same(spark, lines, **EVERYTHING)[0][0] == ["NULL", "x"]
    assert sum("1 line marked as void" in str(warning.message) for warning in caught) == 2


@pytest.mark.parametrize(
    ("cells", "kind"),
    [((0.5, None), None), ((0.5, 0.0), "amount"), (("25%", ""), None), ((-2.0, 0.0), None)],
)
def test_a_discount_is_taken_off(spark, cells, kind):
    lines = table(
        "basket item qty price off", (1, "a", 2, 4.0, cells[0]), (1, "b", 1, 2.0, cells[1])
    )
    rows = assert_same(spark, lines, discount="off", discount_type=kind, **EVERYTHING)
    assert rows[1][0] == ["a"]
    assert rows[1][4] < 0.8


def test_letter_case_may_be_ignored_in_the_lines_and_their_profits(spark):
    lines = table("basket item", (1, "Maß"), (2, "MASS"), (3, "Maß"), (3, "007"))
    rows = assert_same(spark, lines, ignore_case=True, profits={"mass": 1, 7: 3}, **EVERYTHING)
    assert [(row[0], row[2]) for row in rows] == [(["007", "Maß"], 1), (["Maß"], 3), (["007"], 1)]


@pytest.mark.parametrize("sample_rows", [10_000, 400])
def test_the_contents_are_judged_as_on_one_machine(spark, monkeypatch, sample_rows):
    """Receipts start again, a code has gaps, and totals stand in a column and in rows."""
    monkeypatch.setattr("huopm.spark._source.SAMPLE_ROWS", sample_rows)
    rows = [
        (number, f"2024-03-0{day} 09:00", code, name, price, 3 + (number + day) % 4)
        for day in range(1, 5)
        for number in range(1, 41)
        for code, name, price in (
            ("T" if number % 3 else None, "tea", 2),
            (f"B{number % 2}", f"bun {number % 2}", 1 + (number + day) % 4),
            ("S", "Total", 3 + (number + day) % 4),
        )
    ]
    lines = table("receipt date sku product price sales", *rows)
    found = assert_same(spark, lines, partitions=3, **EVERYTHING)
    assert (["T"], 160) in [(row[0], row[2]) for row in found]


def test_a_status_on_one_line_holds_for_the_order(spark):
    lines = table(
        "basket item status", (1, "a", "paid"), (1, "b", None), (2, "a", "void"), (2, "c", None)
    )
    with pytest.warns(InputWarning):
        assert len(assert_same(spark, lines, **EVERYTHING)) == 3


def test_a_checkpoint_that_fails_is_no_refusal(spark, monkeypatch):
    def fail(*_, **__):
        raise OSError("the disk is full")

    monkeypatch.setattr(type(spark.range(1)), "localCheckpoint", fail)
    with pytest.raises(OSError, match="disk is full"):
        mine(frame_of(spark, random_lines(0)), top_k=1)


def test_a_platform_may_refuse_caches_and_checkpoints(spark, monkeypatch):
    def refuse(*_, **__):
        raise RuntimeError("[NOT_SUPPORTED_WITH_SERVERLESS] PERSIST TABLE is not supported")

    for method in ("persist", "cache", "unpersist", "localCheckpoint", "checkpoint"):
        monkeypatch.setattr(type(spark.range(1)), method, refuse)
    assert len(assert_same(spark, random_lines(0), kind="maximal", min_support=3)) > 5


def test_each_number_gets_a_partition_of_its_own(spark):
    numbers = partitioned(spark.range(11).selectExpr("int(id) as group"), "`group`", 11)
    assert sorted(rows_of(numbers.selectExpr("group", "spark_partition_id()"))) == [
        (number, number) for number in range(11)
    ]


def test_an_old_server_is_refused_at_once(spark, monkeypatch):
    monkeypatch.setattr(type(spark), "version", property(lambda _: "3.4.1"))
    with pytest.raises(RuntimeError, match=r"needs Spark 3\.5 or later, but the session's is 3\.4"):
        mine(spark.range(1))


def test_excluding_an_absent_item_only_warns(spark):
    with pytest.warns(InputWarning, match="exclude: no item has the code or name 99"):
        assert mine(frame_of(spark, random_lines(0)), exclude=[99], top_k=3).count() == 3


def test_the_example_in_the_docs(spark, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs" / "spark.md").read_text("utf-8")
    code = page.partition("```python")[2].partition("```")[0]
    exec(code.replace('"huopm/demo.csv"', repr(str(DEMO_FILE))), names := {})
    assert names["patterns"].first()["items"] == list(names["findings"][0].items)
    assert "beer + charcoal + sausages" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize("kind", ["amount", "rate"])
def test_a_refund_changes_no_other_discount(spark, kind):
    rows = (1, "a", 1, 10.0, -0.5), (1, "b", 1, 5.0, 0.0), (2, "a", -1, 10.0, 0.5)
    lines = table("basket item qty price off", *rows)
    with pytest.warns(UserWarning, match="negative|no line left"):
        found = assert_same(spark, lines, discount="off", discount_type=kind, **EVERYTHING)
    shares = {tuple(row[0]): row[4] for row in found}
    assert shares["a",] == pytest.approx(9.5 / 14.5 if kind == "amount" else 0.5)


@pytest.mark.parametrize("kind", ["parquet", "csv", "json"])
def test_parts_that_spark_writes_give_the_baskets_of_the_one_file(spark, tmp_path, kind):
    lines = orders()
    writer = spark.createDataFrame(lines.rows(), lines.columns).repartition(3).write
    writer = writer.partitionBy("aisle") if kind == "parquet" else writer
    writer.save(str(tmp_path / "out"), kind, header=True)
    assert_reads_as_the_one_file(tmp_path / "out")
