"""The inputs from which the stored files of version 4 were made."""

import re

import polars as pl


def without_later_keys(text):
    """The key to the mixed rows came after those files, which are never made again."""
    return re.sub(r"\n\n\(a few things\): .*", "", text)


def frames():
    """A frame for each decision that a fit remembers, and rows that could not show it alone."""
    n = range(60)
    base = pl.DataFrame(
        {
            "order": [at // 3 for at in n],
            "item": [("tea", "jam", "ham", "rye")[at % 4] for at in n],
            "qty": [1 + at % 2 for at in n],
            "price": [(2.0, 3.0, 5.0, 7.0)[at % 4] for at in n],
        }
    )
    row, full = pl.int_range(60), pl.col("qty") * pl.col("price")
    off = (row > 5).cast(pl.Float64) / 2
    frames = {
        "returns": base.with_columns(
            item=pl.when(row == 2).then(pl.lit("tea")).otherwise("item"),
            qty=pl.when(row == 2).then(-1).otherwise("qty"),
        ),
        "letter case": base.with_columns(
            item=pl.when(row == 0).then(pl.lit("Tea")).otherwise("item")
        ),
        "discount": base.with_columns(discount=off, total=full - off),
        "void": base.with_columns(voided=row % 7 == 1),
        "status": base.with_columns(
            status=pl.when(row // 3 == 1).then(pl.lit("Cancelled")).otherwise(pl.lit("Paid"))
        ),
        "fallback": base.with_columns(
            sku=pl.when(row > 2).then(pl.col("item").str.to_uppercase() + "-1")
        ).rename({"item": "description"}),
        "decimal mark": base.with_columns(
            price=pl.when(row < 6).then(pl.format("{},250", row % 4 + 1)).otherwise(pl.lit("2,5"))
        ),
        "cents": base.with_columns(price_cents=(pl.col("price") * 100).cast(int)).drop("price"),
    }
    return {name: (frame, frame[:6]) for name, frame in frames.items()}
