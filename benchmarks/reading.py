"""Time `huopm.read` on a sales export, against `pandas.read_csv` plus a `groupby` sum.

With HUOPM_DATA set it reads the Online Retail export, unpacked. Without, it generates a similar
one. It also times the same baskets in SPMF's format.
"""

import gzip
import os
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import huopm
from benchmarks.measure import median_ratio, ms, round_times, row, table
from benchmarks.workloads import ensure

KEYS = ["InvoiceNo", "StockCode"]


def write_export(path: Path) -> str:
    if folder := os.environ.get("HUOPM_DATA"):
        path.write_bytes(gzip.decompress(Path(folder, "online_retail.csv.gz").read_bytes()))
        return "Online Retail"
    random = np.random.default_rng(0)
    n_lines, n_items = 500_000, 4000
    invoices = np.sort(random.integers(500_000, 525_000, n_lines))
    items = (n_items * random.random(n_lines) ** 2).astype(int)
    columns = {
        "InvoiceNo": invoices,
        "StockCode": [f"{20_000 + item}A" for item in items],
        "Description": [
            f"ARTICLE {item} OF THE RANGE" + ", RED" * (item % 50 == 0) for item in items.tolist()
        ],
        "Quantity": random.choice([-1, *range(1, 50)], n_lines),
        "InvoiceDate": pd.to_datetime(invoices * 2600, unit="s"),
        "UnitPrice": random.integers(0, 2000, n_items)[items] / 100,
        "CustomerID": invoices % 4000 + 12_000,
        "Country": "United Kingdom",
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return "generated sales"


def with_pandas(path: Path) -> Any:
    lines = pd.read_csv(path)
    return (lines["Quantity"] * lines["UnitPrice"]).groupby([lines[key] for key in KEYS]).sum()


def expected_baskets(path: Path) -> dict[str, dict[str, float]]:
    """The rules for returns and worthless baskets, written out with pandas."""
    lines = pd.read_csv(path, dtype=dict.fromkeys(KEYS, str))
    lines = lines[(lines["Quantity"] > 0) & (lines["UnitPrice"] >= 0)]
    values = (lines["Quantity"] * lines["UnitPrice"]).groupby([lines[key] for key in KEYS]).sum()
    baskets: dict[str, dict[str, float]] = {}
    for (invoice, item), value in zip(values.index.tolist(), values.tolist(), strict=True):
        baskets.setdefault(invoice, {})[item] = value
    return {invoice: basket for invoice, basket in baskets.items() if any(basket.values())}


def write_spmf(path: Path, baskets: dict[str, dict[str, float]]) -> list[dict[int, int]]:
    numbers = {item: n for n, item in enumerate(sorted(set().union(*baskets.values())), 1)}
    written = [
        {numbers[item]: round(1000 * value) for item, value in basket.items()}
        for basket in baskets.values()
    ]
    with path.open("w") as file:
        for basket in written:
            items, utilities = (" ".join(map(str, part)) for part in (basket, basket.values()))
            print(items, sum(basket.values()), utilities, sep=":", file=file)
    return written


def check_export(sales: huopm.Transactions, expected: dict[str, dict[str, float]]) -> None:
    assert sorted(sales.basket_ids) == sorted(expected)
    for invoice, basket in zip(sales.basket_ids, sales, strict=True):
        assert basket.keys() == expected[invoice].keys()
        assert all(abs(basket[item] - value) < 1e-6 for item, value in expected[invoice].items())


def main() -> None:
    warnings.simplefilter("ignore", huopm.InputWarning)
    warnings.simplefilter("ignore", pd.errors.DtypeWarning)
    with tempfile.TemporaryDirectory() as folder:
        export, spmf = Path(folder, "sales.csv"), Path(folder, "sales.txt")
        name = write_export(export)
        expected = expected_baskets(export)
        numbered = write_spmf(spmf, expected)
        as_pandas = partial(huopm.read, export, net_returns=False, ignore_case=False)
        check_export(as_pandas(), expected)
        ensure(len(with_pandas(export)) >= sum(map(len, numbered)), "pandas lost lines")
        ensure(list(huopm.read(spmf)) == numbered, "the SPMF file has other baskets")
        jobs = as_pandas, partial(with_pandas, export), partial(huopm.read, spmf)
        ours, pandas, compact = round_times(*jobs, seconds=12)
        table(f"Reading {name}", "File", "MB", "read, ms", "per 10 MB, ms", "read ÷ pandas")
        for label, path, times, ratio in (
            ("CSV", export, ours, median_ratio(ours, pandas)),
            ("SPMF", spmf, compact, ""),
        ):
            size, seconds = path.stat().st_size / 1e6, float(np.median(times))
            row(label, f"{size:.1f}", ms(seconds), ms(10 * seconds / size), ratio)


if __name__ == "__main__":
    main()
