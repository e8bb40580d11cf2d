"""A pattern of many customers is a finding, and one customer's habit is none."""

import csv
import pickle
import warnings
from collections import Counter

import numpy as np
import polars as pl
import pytest
from scipy import special, stats
from support import plain_summary
from support.examples import seeds
from support.real_data import UNADJUSTED, real_sales
from support.shoppers import as_sales, independent_baskets, planted, shop_of_regulars

from huopm import InputError, Report, compare, read, summarize
from huopm._base.holder import record_of
from huopm._stats import containment, containment_fallback
from huopm.datasets import DEMO_FILE, load_demo

HABIT, SHARED = (101, 102), (201, 202)


def habit_and_shared(seed):
    """Forty baskets of one regular, and forty of whoever comes."""
    baskets = planted(independent_baskets(seed), SHARED, 40, seed)
    customers = np.random.default_rng(seed).integers(2, 300, len(baskets)).tolist()
    baskets += planted(independent_baskets(seed + 100, 60)[:40], HABIT, 40)
    return baskets, customers + [1] * 40


@pytest.mark.parametrize("backend", ["c", "python"])
@pytest.mark.parametrize("seed", seeds(3))
def test_one_regulars_habit_is_told_from_that_of_many(seed, backend):
    baskets, customers = habit_and_shared(seed)
    findings = summarize(as_sales(baskets, customers), backend=backend)
    assert [finding.items for finding in findings] == [SHARED]
    buyers = {who for who, basket in zip(customers, baskets, strict=True) if SHARED[0] in basket}
    assert findings[0].customers == len(buyers)
    assert "Dropped 1 candidate as a habit" in repr(findings)
    independent = summarize(as_sales(baskets, customers, customer=""))
    assert {finding.items for finding in independent} == {HABIT, SHARED}
    assert independent == summarize(baskets)
    assert independent[0].customers is None
    assert "customers" not in independent.to_polars().columns


@pytest.mark.parametrize("seed", seeds(6))
def test_a_plain_version_agrees(seed):
    baskets, customers = shop_of_regulars(seed)
    expected = plain_summary.summary(baskets, 8, customers=customers)
    findings = summarize(as_sales(baskets, customers), min_support=8)
    assert [(f.items, f.count) for f in findings] == [row[:2] for row in expected]
    figures = [figure for f in findings for figure in (f.low, f.high, f.lift, f.value)]
    assert figures == pytest.approx([figure for row in expected for figure in row[2:6]])
    assert 0 < len(findings) < len(summarize(baskets, min_support=8))


def test_where_nobody_comes_twice_nothing_changes():
    baskets = planted(independent_baskets(0), SHARED, 40)
    sales, groups = as_sales(baskets, range(1, len(baskets) + 1)), np.arange(len(baskets)) // 400
    ours, plain = summarize(sales).to_polars(), summarize(baskets).to_polars()
    assert ours.drop("customers").equals(plain)
    assert ours["customers"].to_list() == [40]
    tails = (record_of(compare(each, [SHARED], groups=groups)).tails for each in (sales, baskets))
    assert np.array_equal(*tails)


def test_one_customers_baskets_say_nothing_of_the_spread():
    baskets, customers = habit_and_shared(0)
    page = Report(as_sales(baskets, customers), summarize(baskets)).html()
    assert "Those baskets name 1 customer." in page
    assert "0\u2013100%" in page


def test_both_indexes_tally_customers_alike():
    baskets = record_of(as_sales(*shop_of_regulars(0)))
    offsets, codes = np.array([0, 1, 3, 6]), np.array([0, 0, 1, 0, 2, 3], np.int32)
    owners, sizes = baskets.customers.codes, baskets.customers.sizes()
    indexes = [
        module.Index(baskets.offsets, baskets.codes, len(baskets.items))
        for module in (containment, containment_fallback)
    ]
    tallies = [index.tally_owners(owners, sizes, offsets, codes) for index in indexes]
    assert np.array_equal(*tallies)
    assert tallies[0].all()
    with pytest.raises(ValueError, match="one owner per set"):
        indexes[0].tally_owners(owners, sizes[:2], offsets, codes)


def test_the_differences_follow_their_definition():
    baskets, customers = shop_of_regulars(1)
    random = np.random.default_rng(1)
    groups = [who % 3 if who and random.random() < 0.8 else random.integers(3) for who in customers]
    patterns = summarize(baskets, min_support=8)
    table = record_of(compare(as_sales(baskets, customers), patterns, groups=groups))
    loyalty = plain_summary.loyalty(customers, groups)
    for row, pattern in enumerate(patterns):
        factor = 1 + (plain_summary.clumping(baskets, customers, pattern.items) - 1) * loyalty
        n, k = pattern.count / factor, table.counts[row] / factor
        rate = table.expected[row] / pattern.count
        at_least = np.where(k > 0, special.betainc(k, n - k + 1, rate), 1)
        at_most = np.where(k < n, stats.beta.sf(rate, k + 1, n - k), 1)
        assert table.tails[row] == pytest.approx(np.minimum(at_least, at_most))


def test_groups_of_customers_dealt_at_random_do_not_differ():
    n_differing = Counter()
    for seed in range(10):
        baskets, customers = shop_of_regulars(seed)
        random = np.random.default_rng(seed)
        group_of = random.integers(5, size=1000)
        groups = [group_of[who] if who else random.integers(5) for who in customers]
        patterns = summarize(baskets, min_support=8)
        for name, sales in ("known", as_sales(baskets, customers)), ("ignored", baskets):
            n_differing[name] += (
                compare(sales, patterns, groups=groups).to_polars()["differs"].sum()
            )
    assert n_differing["known"] <= 1
    assert n_differing["ignored"] >= 20


def test_a_difference_that_many_customers_make_stays():
    baskets = independent_baskets(0)
    baskets = planted(baskets[:500], SHARED, 80) + baskets[500:]
    customers = [1 + at // 5 for at in range(len(baskets))]
    groups = [at < 500 for at in range(len(baskets))]
    assert compare(as_sales(baskets, customers), groups=groups).to_polars()["differs"].all()


@pytest.mark.parametrize(("known", "is_remarked"), [(0.95, True), (0.3, False)])
def test_a_finding_that_names_no_customer_is_remarked_on_if_the_rest_do(known, is_remarked):
    baskets, random = planted(independent_baskets(0), SHARED, 40), np.random.default_rng(0)
    customers = [
        None if SHARED[0] in basket or random.random() > known else random.integers(1, 300)
        for basket in baskets
    ]
    findings = summarize(as_sales(baskets, customers))
    assert findings[0].customers == 0
    assert ("but not those with 201 + 202 (40 of 40)" in repr(findings)) == is_remarked


def test_customers_are_in_every_form_of_the_findings(tmp_path):
    findings = summarize(load_demo())
    numbers = [finding.customers for finding in findings]
    assert all(0 < n < finding.count for n, finding in zip(numbers, findings, strict=True))
    assert [each.customers for each in pickle.loads(pickle.dumps(findings[2:]))] == numbers[2:]
    assert findings.to_pandas()["customers"].tolist() == numbers
    readers = {"csv": pl.read_csv, "jsonl": pl.read_ndjson, "parquet": pl.read_parquet}
    for extension, reader in readers.items():
        findings.write(tmp_path / f"findings.{extension}")
        assert reader(tmp_path / f"findings.{extension}")["customers"].to_list() == numbers
    assert "baskets  customers" in repr(findings)
    assert "<th>customers</th>" in findings._repr_html_()


@pytest.mark.parametrize(
    "arguments",
    [{}, {"basket": ["e-mail", "date"]}, {"by": "e-mail"}, {"by": "e-mail", "customer": ""}],
    ids=str,
)
@pytest.mark.parametrize("has_receipts", [True, False])
def test_the_report_holds_no_id(tmp_path, arguments, has_receipts):
    lines = pl.read_csv(str(DEMO_FILE)).with_columns(
        date=pl.date(2025, 1, 1) + pl.duration(days=pl.col("receipt") - 1000),
        loyalty_card=pl.when(pl.col("receipt") % 9 < 5)
        .then(pl.lit("owner@secret.example"))
        .otherwise(pl.format("{}@secret.example", pl.col("receipt") % 20)),
    )
    lines = lines.rename({"loyalty_card": "e-mail"}).drop([] if has_receipts else "receipt")
    lines.write_csv(tmp_path / "sales.csv")
    if not has_receipts and "basket" not in arguments:
        with pytest.raises(InputError, match="stand for many customers") as error:
            read(tmp_path / "sales.csv", **arguments)
        assert "secret" not in str(error.value)
        arguments = arguments | {"basket": "e-mail", "basket_per": "date"}
    with warnings.catch_warnings(record=True, action="always") as caught:
        sales = read(tmp_path / "sales.csv", **arguments)
    page = Report(sales).html()
    assert "charcoal" in page
    assert "secret" not in page + "".join(str(each.message) for each in caught)
    assert ("owner@secret.example" in repr(sales)) == ("customer" not in arguments)


@pytest.mark.parametrize(
    "query", ["online_retail", "online_retail_no_postage", "grocery_categories"]
)
def test_real_data_gives_the_findings_of_an_independent_implementation(data_dir, query):
    with open(data_dir / "findings_by_customer.tsv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["query"] == query]
    exclude = ["DOT", "POST"] if query.endswith("postage") else None
    findings = summarize(real_sales(data_dir, query), exclude=exclude, **UNADJUSTED)
    assert [(" | ".join(f.items), f.count, f.customers, len(f.variants)) for f in findings] == [
        (row["items"], int(row["count"]), int(row["customers"]), int(row["variants"]))
        for row in rows
    ]
    for name, error in {"low": 1e-6, "high": 1e-6, "lift": 1e-4, "value": 0.01}.items():
        expected = [float(row[name]) for row in rows]
        assert [getattr(f, name) for f in findings] == pytest.approx(expected, abs=error)
    assert ("'DOTCOM POSTAGE' (71 of 71)" in " ".join(repr(findings).split())) == (
        query == "online_retail"
    )


def test_real_households_dealt_at_random_hardly_differ(data_dir):
    sales = real_sales(data_dir, "grocery_categories")
    findings, households = summarize(sales), np.unique(sales.customers, return_inverse=True)[1]
    for seed in range(5):
        groups = np.random.default_rng(seed).integers(10, size=households.max() + 1)[households]
        assert compare(sales, findings, groups=groups).to_polars()["differs"].sum() <= 1
