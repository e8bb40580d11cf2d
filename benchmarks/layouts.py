"""What further tables, files, lines and columns add to reading. Needs HUOPM_DATA."""

import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import huopm
from benchmarks.measure import in_new_process, median_ratio, memory, ms, round_times, row, table
from benchmarks.workloads import DATA, ensure, grocery_categories

Read = Callable[[], huopm.Transactions]


def compare(label: str, read: Read, plain: Read, *more: object) -> None:
    ours, theirs = round_times(read, plain, seconds=8)
    medians = (ms(float(np.median(times))) for times in (ours, theirs))
    row(label, *medians, median_ratio(ours, theirs), *more or [""])


def save(lines: pl.DataFrame, path: Path) -> Path:
    writers = {".csv": "write_csv", ".json": "write_json", ".parquet": "write_parquet"}
    getattr(lines, writers[path.suffix])(path)
    return path


def compare_months(lines: pl.DataFrame, folder: Path, suffix: str) -> None:
    whole = save(lines, folder / f"year{suffix}")
    month = pl.col("transaction_timestamp").dt.month().first().over("basket_id")
    months = [save(lines.filter(month == n), folder / f"{n}{suffix}") for n in range(1, 13)]
    ensure(huopm.read(months).shape == huopm.read(whole).shape, "the months hold other baskets")
    label = f"twelve monthly {suffix} files ÷ one"
    compare(label, partial(huopm.read, months), partial(huopm.read, whole))


def added_memory(path: Path, options: dict[str, Any]) -> int:
    warnings.simplefilter("ignore", huopm.InputWarning)
    huopm.datasets.load_demo()  # loads the modules
    before = memory("VmRSS")
    huopm.read(path, **options)
    return memory("VmHWM") - before


def compare_sizes(label: str, rows: pl.DataFrame, path: Path, **options: Any) -> None:
    ids = pl.col("basket_id").cast(pl.Int64) * 10
    tenfold = pl.concat(rows.with_columns(ids + copy) for copy in range(10))
    paths = save(tenfold, path.with_stem("tenfold")), save(rows.with_columns(ids), path)
    large, small = (partial(huopm.read, each, **options) for each in paths)
    ensure(len(large()) == 10 * len(small()), f"{label}: baskets were lost")
    more, less = (in_new_process(added_memory, each, options) for each in paths)
    compare(f"ten times the {label}", large, small, more / less)


def compare_widths(folder: Path) -> None:
    reads = []
    for width in 50_000, 5000:
        cells = (np.random.default_rng(0).random((60, width)) < 0.01).astype(int)
        header = ",".join(f"item {at}" for at in range(width))
        np.savetxt(path := folder / f"{width}.csv", cells, "%d", ",", header=header, comments="")
        ensure(sum(map(len, huopm.read(path))) == cells.sum(), "cells were lost")
        reads.append(partial(huopm.read, path))
    compare("50,000 one-hot columns of 60 rows ÷ 5,000", *reads)


def main() -> None:
    if not DATA:
        raise SystemExit(__doc__)
    warnings.simplefilter("ignore", huopm.InputWarning)
    source, products = DATA / "grocery_lines.parquet", DATA / "grocery_products.csv.gz"
    lines = pl.read_parquet(source)
    table("Reading the grocery lines", "Input", "ms", "beside, ms", "ratio", "memory ratio")
    compare("at a level ÷ alone", grocery_categories, partial(huopm.read, source))
    joined = partial(huopm.read, source, orders=DATA / "grocery_baskets.parquet", by="household_id")
    ensure(len(set(joined().groups or ())) > 1000, "the households were not joined")
    compare("with the table of orders ÷ alone", joined, partial(huopm.read, source))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for suffix in ".parquet", ".csv":
            compare_months(lines, folder, suffix)
        options = {"products": products, "level": "product_category", "period": "month"}
        compare_sizes("lines, at a level by month", lines, folder / "a.parquet", **options)
        items = pl.col("product_id").cast(pl.String).str.join("|").alias("items")
        compare_sizes("lists", lines.group_by("basket_id").agg(items), folder / "a.csv")
        cells = lines.select("basket_id", item=pl.col("product_id").cast(pl.Int64) % 50, one=1)
        wide = cells.unique().pivot("item", index="basket_id").fill_null(0)
        compare_sizes("one-hot rows", wide, folder / "a.csv")
        line = pl.struct("product_id", "quantity", "sales_value").alias("lines")
        nested = lines.head(len(lines) // 5).group_by("basket_id").agg(line)
        compare_sizes("nested orders, as JSON", nested, folder / "a.json")
        compare_sizes("nested orders, as Parquet", nested, folder / "a.parquet")
        compare_widths(folder)


if __name__ == "__main__":
    main()
