"""The real sales that name their customers."""

import warnings
from functools import cache

import huopm


@cache
def real_sales(folder, query):
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        if query.startswith("online_retail"):
            return huopm.read(folder / "online_retail.csv.gz")
        return huopm.read(
            folder / "grocery_lines.parquet",
            products=folder / "grocery_products.csv.gz",
            orders=folder / "grocery_baskets.parquet",
            level="product_category",
        )
