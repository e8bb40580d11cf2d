import csv
import functools
import os
from pathlib import Path

import pytest
from support.mining import arrays, mine

import huopm
from huopm._base.holder import record_of

read = functools.cache(huopm.read)


def expected_rows():
    if not os.environ.get("HUOPM_DATA"):
        return [None]  # one test, which the data_dir fixture skips with its reason
    with Path(os.environ["HUOPM_DATA"], "expected.tsv").open() as table:
        rows = csv.DictReader(table, delimiter="\t")
        return [pytest.param(row, id=" ".join(list(row.values())[:7])) for row in rows]


@pytest.mark.parametrize("row", expected_rows())
def test_result_matches_an_independent_miner(data_dir, row):
    def given(name, kind):
        return None if row[name] == "-" else kind(row[name])

    patterns = mine(
        read(data_dir / row["file"]),
        given("min_support", float),
        given("min_occupancy", float),
        min_length=given("min_length", int),
        max_length=given("max_length", int),
        kind=row["kind"],
        top_k=given("top_k", int),
    )
    assert len(patterns) == int(row["patterns"])
    assert record_of(patterns).counts.sum() == int(row["support_sum"])
    assert record_of(patterns).occupancies.sum() == pytest.approx(
        float(row["occupancy_sum"]), abs=1e-4
    )


@pytest.mark.parametrize(
    ("file", "query"),
    [
        ("foodmart.txt.gz", {"min_support": 0.0002, "min_occupancy": 0.3}),
        ("mushroom.txt.gz", {"min_support": 0.55, "min_occupancy": 0.15, "max_length": 4}),
    ],
)
def test_fallback_equals_the_core(data_dir, file, query):
    baskets = read(data_dir / file)
    patterns = mine(baskets, **query)
    assert len(patterns) > 10
    assert arrays(mine(baskets, backend="python", **query)) == arrays(patterns)
