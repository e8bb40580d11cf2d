"""Whole commands on a chain's sales, beside what an analyst would run instead. Linux only.

`python -m benchmarks.chain [LINES]` generates ten million lines, or as many as are given. With more
than twenty million it only runs `summarize`, once.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl

import huopm
from benchmarks.measure import best_times, in_new_process, row, table
from benchmarks.recipe import Run, run
from benchmarks.workloads import ensure

_PRODUCTS, _COMBINATIONS, _LINES_A_BASKET, _BASKETS_A_CUSTOMER = 20_000, 200, 10, 12
_PART = 1_000_000
_MOST_COMPARED = 20_000_000
_ROUNDS = 3
_USED = ["Receipt", "Date", "Customer ID", "SKU", "Description", "Quantity", "Unit Price"]
_RIVALS = {
    "pandas.read_csv": "import pandas, sys; print(len(pandas.read_csv(sys.argv[1])))",
    "Polars, the columns in use": (
        f"import polars, sys; print(len(polars.read_csv(sys.argv[1], columns={_USED})))"
    ),
    "DuckDB, counts of pairs": """
import duckdb, sys
duckdb.execute("CREATE TABLE l AS SELECT DISTINCT Receipt, SKU FROM read_csv(?)", [sys.argv[1]])
print(duckdb.sql('''SELECT a.SKU, b.SKU, count(*) AS n FROM l a JOIN l b USING (Receipt)
    WHERE a.SKU < b.SKU GROUP BY ALL ORDER BY n DESC LIMIT 20''').fetchall())
""",
}


def sales(n_lines: int) -> Iterator[pl.DataFrame]:
    """Two years of receipts. Half of them start with one of some planted combinations."""
    random = np.random.default_rng(0)
    prices = random.integers(49, 1500, _PRODUCTS) / 100
    planted = random.integers(0, _PRODUCTS, (_COMBINATIONS, 3))
    n_baskets = n_lines // _LINES_A_BASKET
    for start in range(0, n_lines, _PART):
        size = min(_PART, n_lines - start)
        baskets = np.sort(random.integers(0, size // _LINES_A_BASKET, size))
        places = np.arange(size) - baskets.searchsorted(baskets)
        items = (_PRODUCTS * random.random(size) ** 3).astype(np.int64)
        kinds = random.integers(0, 2 * _COMBINATIONS, size)[baskets]
        is_planted = (places < 3) & (kinds < _COMBINATIONS)
        items[is_planted] = planted[kinds[is_planted], places[is_planted]]
        customers = random.integers(0, n_baskets // _BASKETS_A_CUSTOMER, size)[baskets]
        lines = {
            "basket": baskets + start // _LINES_A_BASKET,
            "item": items,
            "customer": customers,
            "units": random.geometric(0.7, size) + is_planted,
            "price": prices[items],
        }
        basket, item, customer = pl.col("basket"), pl.col("item"), pl.col("customer")
        seconds = 1_704_067_200 + basket * 63_000_000 // n_baskets
        yield pl.DataFrame(lines).select(
            pl.format("R-{}", basket + 10**8).alias("Receipt"),
            pl.from_epoch(seconds).dt.strftime("%Y-%m-%d %H:%M:%S").alias("Date"),
            pl.format("Store {}", customer % 40).alias("Store"),
            pl.format("C{}", customer + 10**6).alias("Customer ID"),
            pl.format("SKU{}", item + 10**5).alias("SKU"),
            pl.format("Article {} of the range", item).alias("Description"),
            pl.format("Aisle {}", item % 90).alias("Category"),
            pl.col("units").alias("Quantity"),
            pl.col("price").alias("Unit Price"),
            pl.when(basket % 3 > 0).then(pl.lit("card")).otherwise(pl.lit("cash")).alias("Payment"),
        )


def write(folder: Path, n_lines: int) -> None:
    with (folder / "sales.csv").open("wb") as file:
        for number, part in enumerate(sales(n_lines)):
            part.write_csv(file, include_header=number == 0)
    if n_lines <= _MOST_COMPARED:
        lines = pl.read_csv(folder / "sales.csv")
        lines.write_csv(folder / "excel.csv", include_bom=True, line_terminator="\r\n")
        lines.write_parquet(folder / "sales.parquet")
        lines.sample(fraction=1, shuffle=True, seed=0).write_csv(folder / "shuffled.csv")


def time_commands(folder: Path, n_lines: int) -> None:
    def ours(verb: str, file: str, *flags: object) -> tuple[object, ...]:
        return "-m", "huopm", verb, folder / file, *flags

    commands = {"summarize, CSV": ours("summarize", "sales.csv")}
    if is_compared := n_lines <= _MOST_COMPARED:
        commands |= {
            "summarize, CSV as Excel saves it": ours("summarize", "excel.csv"),
            "summarize, Parquet": ours("summarize", "sales.parquet"),
            "summarize, CSV shuffled": ours("summarize", "shuffled.csv"),
            "report, CSV": ours("report", "sales.csv", "-o", folder / "report.html"),
            **{name: ("-c", code, folder / "sales.csv") for name, code in _RIVALS.items()},
        }
    runs: dict[str, list[Run]] = {name: [] for name in commands}
    for _ in range(_ROUNDS if is_compared else 1):
        for name, command in commands.items():
            runs[name].append(run(*command, limits="ulimit -v 20000000"))
    tables = {own[0].output for name, own in runs.items() if name.startswith("summarize")}
    ensure(len(tables) == 1 and "Article" in str(tables), "the files gave other findings")
    seconds = {name: median(each.seconds for each in own) for name, own in runs.items()}
    title = f"{n_lines:,} lines, {(folder / 'sales.csv').stat().st_size / 1e9:.2f} GB of CSV"
    table(title, "Program", "Seconds", "÷ pandas", "Peak, MB", "Bytes per line")
    for name, own in runs.items():
        peak = max(each.peak for each in own)
        ratio = seconds[name] / seconds["pandas.read_csv"] if is_compared else ""
        row(name, seconds[name], ratio, peak // 10**6, peak // n_lines)


def time_offers(n_lines: int) -> None:
    warnings.simplefilter("ignore", huopm.InputWarning)
    few, many = (
        huopm.Transactions.from_frame(pl.concat(sales(size))) for size in (n_lines // 10, n_lines)
    )
    jobs = (few, 1), (many, 1), (many, 2)
    small, large, shared = best_times(
        *(partial(huopm.suggest, own, n_jobs=n, progress=False) for own, n in jobs)
    )
    table("The search for offers", "Seconds", "÷ a tenth of the lines", "÷ two threads")
    row(large, large / small, large / shared)


def main() -> None:
    n_lines = int(sys.argv[1]) if sys.argv[1:] else 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        in_new_process(write, Path(folder), n_lines)  # a child starts with its parent's peak
        time_commands(Path(folder), n_lines)
    if n_lines <= _MOST_COMPARED:
        time_offers(n_lines)


if __name__ == "__main__":
    main()
