"""What warehouses and shops' APIs write."""

import io
import json
from datetime import UTC, date, datetime

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.reading import as_parquet, read_text
from support.warehouse import assert_reads_as_the_one_file, orders

import huopm
from huopm import InputError
from huopm._reading.plan import Plan
from huopm._reading.sources.files import open_files
from huopm._reading.sources.paths import expanded

LINES = pl.DataFrame({"order_id": [1, 1, 2], "item": ["tea", "jam", "tea"], "price": [2, 3, 2]})
BASKETS = [{"tea": 2, "jam": 3}, {"tea": 2}]
WRITERS = {"csv": "write_csv", "parquet": "write_parquet", "jsonl": "write_ndjson"}


def write(path, frame):
    path.parent.mkdir(parents=True, exist_ok=True)
    getattr(frame, WRITERS[path.suffix[1:]])(path)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("given", ["", "/", "/store=*", "/**/part-*"])
def test_a_folder_is_its_data_files_and_their_folders_are_columns(tmp_path, kind, given):
    stores = {"A%2FB c%3A+": 1, "__HIVE_DEFAULT_PARTITION__": 2}
    for store, order in stores.items():
        write(tmp_path / f"store={store}" / f"part-0.{kind}", LINES.filter(order_id=order))
    (tmp_path / "_temporary").mkdir()
    for name in ("_SUCCESS", "._SUCCESS.crc", "_committed_7", "_temporary/0.csv", "README.md"):
        (tmp_path / name).write_bytes(b"\0no table")
    sales = huopm.read(f"{tmp_path}{given}", by="store")
    assert dict(zip(sales.groups, sales, strict=True)) == {
        "A/B c:+": BASKETS[0],
        "(none)": BASKETS[1],
    }


def test_one_file_has_the_columns_of_its_folders_unless_it_has_its_own(tmp_path):
    write(path := tmp_path / "year=2025" / "price=9" / "a.parquet", LINES)
    sales = huopm.read(path, by="year")
    assert (list(sales), sales.groups) == (BASKETS, [2025, 2025])


def test_a_folder_with_no_data_or_with_old_versions_is_refused(tmp_path):
    with pytest.raises(FileNotFoundError, match="No data file in this folder"):
        huopm.read(tmp_path)
    write(tmp_path / "part-0.parquet", LINES)
    write(tmp_path / "_delta_log" / "0.jsonl", LINES)
    with pytest.raises(InputError, match=r"Delta or Iceberg table.*scan_delta"):
        huopm.read(tmp_path)


@pytest.mark.parametrize("kind", WRITERS)
def test_parts_are_one_table_though_their_types_differ_or_one_is_empty(tmp_path, kind):
    first, second = LINES.with_columns(date=datetime(2025, 1, 2)).partition_by("order_id")
    types = {"order_id": pl.Int32, "item": pl.Categorical, "price": pl.Float32, "date": pl.Date}
    first = first.with_columns(note=pl.lit("soon"))
    second = second.cast(types).with_columns(note=None).select(first.columns[::-1])
    if kind == "jsonl":  # as Spark and BigQuery write it
        second = second.drop("note")
    for at, part in enumerate([first.clear(), first, first.clear(), second]):
        write(tmp_path / f"{at}.{kind}", part)
    assert len(open_files(expanded(tmp_path), Plan(), id)) == 1
    sales = huopm.read(tmp_path, period="day")
    assert (list(sales), sales.groups) == (BASKETS, ["2025-01-02"] * 2)


@pytest.mark.parametrize("kind", ["parquet", "jsonl"])
def test_so_are_parts_with_nested_orders(tmp_path, kind):
    orders = LINES.group_by("order_id", maintain_order=True).agg(lines=pl.struct("item", "price"))
    for at, part in enumerate([orders[:1], orders.clear(), orders[1:]]):
        write(tmp_path / f"{at}.{kind}", part)
    assert len(open_files(expanded(tmp_path), Plan(), id)) == 1
    assert list(huopm.read(tmp_path)) == BASKETS


@pytest.mark.parametrize("header", ["created", "created_at", "timestamp"])
@pytest.mark.parametrize("finer", ["", "123", "123456", ".25"])
def test_times_may_be_unix_seconds_or_finer(header, finer):
    seconds = int(datetime(2025, 3, 4, 23, 30, tzinfo=UTC).timestamp())
    text = f"order,item,{header} / 1,tea,{seconds}{finer} / 2,tea,{seconds + 3600}{finer}"
    assert read_text(text, period="day").groups == ["2025-03-04", "2025-03-05"]
    stored = as_parquet(pl.read_csv(text.replace(" / ", "\n").encode()))
    assert huopm.read(io.BytesIO(stored), period="hour").groups == ["23", "00"]


def test_other_long_numbers_are_no_times():
    with pytest.raises(InputError, match="which column holds the date"):
        read_text("order,item,phone / 1,tea,1741131000 / 2,tea,1741131001", period="day")


@pytest.mark.parametrize(
    "endless",
    [
        pa.array([2**63 - 1, 1 - 2**63, 0], pa.timestamp("us")),
        pa.array([2**63 - 1, 2**63 - 1, 0], pa.timestamp("us", "Europe/Paris")),
        pa.array([2**31 - 1, -800_000, 0], pa.date32()),
    ],
)
def test_a_time_beyond_the_calendar_is_empty(tmp_path, endless):
    pq.write_table(LINES.to_arrow().append_column("valid_to", endless), tmp_path / "a")
    assert list(huopm.read(tmp_path / "a")) == BASKETS
    assert huopm.read(tmp_path / "a", date="valid_to", period="year").groups[0] == "(none)"


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_map_of_items_to_quantities(tmp_path, is_saved):
    items = pa.array([list(each.items()) for each in BASKETS], pa.map_(pa.string(), pa.int32()))
    table = pa.table({"order_id": [1, 2], "items": items, "day": [date(2025, 1, 2)] * 2})
    pq.write_table(table, tmp_path / "a")
    assert list(huopm.read(tmp_path / "a" if is_saved else table)) == BASKETS


def test_records_whose_keys_are_data_make_no_column_for_each():
    rows = [{"id": n, "lines": [{"sku": "tea"}], "seen": {f"k{n}": n}} for n in range(20_000)]
    assert len(huopm.read(io.BytesIO(json.dumps(rows).encode()))) == 20_000


@pytest.mark.parametrize(
    "page",
    [
        lambda rows, more: {"nodes": rows, "pageInfo": {"hasNextPage": more}},
        lambda rows, more: {"data": rows, "has_more": more},
    ],
    ids=["Shopify", "Stripe"],
)
def test_an_order_with_lines_on_another_page_is_an_error(page):
    def read(has_more):
        lines = [{"sku": "tea", "quantity": 2}]
        orders = [{"id": n, "lineItems": page(lines, has_more and n == 1)} for n in range(3)]
        return huopm.read(io.BytesIO(json.dumps({"orders": page(orders, True)}).encode()))

    assert list(read(False)) == [{"tea": 2}] * 3
    with pytest.raises(InputError, match=r"object 2: 'lineItems\..* is true.* of 1 order"):
        read(True)


@pytest.mark.parametrize("columns", [["aisle"], ["store", "aisle"]])
def test_partitions_that_pandas_writes_give_the_baskets_of_the_one_file(tmp_path, columns):
    orders().to_pandas().to_parquet(tmp_path, partition_cols=columns)
    assert_reads_as_the_one_file(tmp_path)


def test_so_do_its_parts_of_csv(tmp_path):
    frame = orders().to_pandas()
    for start in range(0, len(frame) + 150, 150):  # the last is empty
        frame[start : start + 150].to_csv(tmp_path / f"part-{start}.csv.gz", index=False)
    assert_reads_as_the_one_file(tmp_path)


def test_receipt_numbers_may_start_again_each_day_of_unix_times():
    rows = [f"{n % 2},p{n % 3},{1741131000 + 86_400 * (n // 4) + n}" for n in range(12)]
    assert len(read_text(" / ".join(["order,item,created", *rows]), basket_per="created")) == 6
