"""The real sales, with their customers where they name any."""

import warnings
from functools import cache

import huopm

# The settings of the independent implementation that made the tables of expected results.
AS_WRITTEN = {"net_returns": False, "ignore_case": False}
UNADJUSTED = {"exclude_charges": False, "within_groups": False}


@cache
def real_sales(folder, query):
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        if query == "chipotle":
            return huopm.read(folder / "chipotle.tsv")
        if query.startswith("online_retail"):
            return huopm.read(folder / "online_retail.csv.gz", **AS_WRITTEN)
        return huopm.read(
            folder / "grocery_lines.parquet",
            products=folder / "grocery_products.csv.gz",
            orders=folder / "grocery_baskets.parquet",
            level="product_category",
            **AS_WRITTEN,
        )
