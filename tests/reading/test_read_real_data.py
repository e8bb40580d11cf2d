import numpy as np
import polars as pl
import pytest
from support.reading import notes_of
from support.real_data import AS_WRITTEN

import huopm
from huopm import InputWarning
from huopm._base.holder import record_of


def test_the_retail_export_gives_the_baskets_of_its_spmf_copy(data_dir):
    with pytest.warns(InputWarning) as caught:
        export = huopm.read(data_dir / "online_retail.csv.gz", **AS_WRITTEN)
    copy = huopm.read(data_dir / "online_retail.txt.gz")
    assert export.shape == copy.shape == (19_960, 3_922)

    def fingerprints(baskets, scale):
        """The copy numbers its items, so tell them by their counts and summed utilities."""
        utilities = np.rint(record_of(baskets).utilities * scale)
        sums = np.bincount(record_of(baskets).codes, utilities)[record_of(baskets).codes]
        lines = list(
            zip(
                utilities,
                sums,
                record_of(baskets).item_counts[record_of(baskets).codes],
                strict=True,
            )
        )
        bounds = zip(record_of(baskets).offsets, record_of(baskets).offsets[1:], strict=False)
        return sorted(sorted(lines[start:stop]) for start, stop in bounds)

    assert fingerprints(export, 1000) == fingerprints(copy, 1)
    assert "value = Quantity × UnitPrice" in notes_of(export)
    assert export.names["85123A"] == "WHITE HANGING HEART T-LIGHT HOLDER"
    messages = " ".join(str(warning.message) for warning in caught)
    for finding in "10,626 lines", "766 baskets worth 0":
        assert finding in messages
    assert "line total" not in messages


def test_the_restaurant_prices_are_line_totals(data_dir):
    orders = huopm.read(data_dir / "chipotle.tsv")
    assert "line total" in repr(orders)
    assert list(orders) == list(huopm.read(data_dir / "chipotle.tsv", value="item_price"))
    assert orders.shape == (1_834, 50)
    assert orders[1] == {"Chicken Bowl": 16.98}


def test_the_two_file_format_gives_the_baskets_of_its_spmf_copy(data_dir):
    profits = data_dir / "foodmart_profits.txt"
    pair = huopm.read(data_dir / "foodmart_quantities.txt.gz", profits=profits)
    assert list(pair) == list(huopm.read(data_dir / "foodmart.txt.gz"))


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
def test_no_day_of_a_gift_shops_december_raises_a_doubt(data_dir):
    lines = pl.read_csv(data_dir / "online_retail.csv.gz", infer_schema=False)
    december = lines.filter(pl.col("InvoiceDate").str.starts_with("2010-12"))
    days = december.group_by(pl.col("InvoiceDate").str.slice(0, 10))
    read = [huopm.Transactions.from_frame(own) for _, own in days]
    assert len(read) == 20
    assert not any("slight" in repr(sales) for sales in read)
