"""The tasks' own steps, called directly, which allows many more cases than Spark has time for."""

from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import polars as pl
import pytest
from spark_support import random_lines
from support.parts import rows_of

from huopm import HUOPMPlus, Transactions
from huopm._arguments import query_of
from huopm._base.blocks import Block
from huopm._reading.parts.piece import Recipe, read_part
from huopm._reading.parts.whole import assembled
from huopm._reading.plan import Plan
from huopm.spark._parcels import packed_row, parts_by_key, unpacked
from huopm.spark._search import TaskPlan, _cut_tails, _sift, deal, search_group


def planned(lines, n_groups, **parameters):
    """Return the tails for the groups, and the plan."""
    reading = Plan(form="lines", basket=("basket",), item="item", value="value")
    recipe = Recipe(reading, reading, [], [], {})
    piece, tally = read_part(recipe, rows_of(pl.DataFrame(lines)), None)
    assembly = assembled(recipe, tally, [])
    plan = TaskPlan(assembly, query_of(HUOPMPlus(n_jobs=1, **parameters)), n_groups)
    return list(_cut_tails(assembly, plan, [packed_row({"part": 0}, piece=piece)])), plan


def valued(lines):
    values = lines["quantity"].to_numpy() * lines["price"].to_numpy() * 1.0
    return lines.select(["basket", "item"]).append_column("value", [values])


@pytest.mark.parametrize("kind", ["all", "closed", "maximal"])
@pytest.mark.parametrize("top_k", [None, 7])
def test_groups_together_find_each_pattern_once(kind, top_k):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        lines = valued(random_lines(seed, n_baskets=int(rng.integers(20, 80))))
        baskets = Transactions.from_frame(lines)
        named = rng.permutation(baskets.items[:7]).tolist()
        min_length = int(rng.integers(1, 4))
        parameters = {
            "min_support": int(rng.integers(1, 7)),
            "min_occupancy": rng.choice([0, 0.2, 0.5]),
            "min_length": min_length,
            "max_length": rng.choice([None, min_length, min_length + 2]),
            "include": named[: rng.choice([0, 0, 1, 2])],
            "exclude": named[2 : rng.integers(2, 4)],
            "kind": kind,
            "top_k": top_k,
        }
        tails, plan = planned(lines, int(rng.integers(1, 16)), **parameters)
        batches = list(search_group(plan, tails))
        if plan.leaves_candidates and sum(map(len, batches)) > 1:
            batches = _sift(plan, batches)
        rows = [tuple(row.values()) for batch in batches for row in batch.to_pylist()]
        rows.sort(key=lambda row: (-row[2], -row[1], len(row[0]), row[0]))
        expected = HUOPMPlus(**parameters).fit(baskets).patterns_
        assert rows[:top_k] == [(list(p.items), p.count, p.occupancy) for p in expected], seed


def test_a_group_gets_only_the_tails_from_its_first_item_on():
    tails, plan = planned(valued(random_lines(0)), 4, min_support=2, min_occupancy=0)
    firsts = [block.codes.min() for *_, block in unpacked(tails)]
    assert firsts == [first for first, _ in plan.spans]
    assert len(set(firsts)) == 4


@pytest.mark.parametrize(
    ("work", "n_groups", "cuts"),
    [
        ([1, 1, 1, 1, 2, 2], 2, [4]),
        ([100, 1, 1, 1, 1], 3, [1, 3]),
        ([1, 1, 100], 3, [1, 2]),
        ([5, 5], 9, [1]),
        ([], 4, []),
    ],
)
def test_ranks_are_dealt_in_runs_of_about_equal_work(work, n_groups, cuts):
    assert deal(np.array(work, float), n_groups) == cuts


@pytest.mark.parametrize("numbers", [[0.0, 255.0], [256.0], [0.1, 3.0], [2.0**32], [1e300]])
def test_narrowing_a_block_changes_no_number(numbers):
    ones, values = np.ones(len(numbers), np.int64), np.array(numbers)
    block = Block.joined([Block(ones, values, ones, values).narrowed()])
    assert block.utilities.tolist() == block.totals.tolist() == numbers


@pytest.mark.parametrize(
    "ids",
    [
        [7, 2**40],
        [0.5, 3.0],
        [True, False],
        ["a\0b", "a\0c"],
        [Decimal("1.50"), Decimal("10.25")],
        [date(2024, 1, 1), date(2024, 1, 2)],
        [datetime(2024, 1, 1, 8, tzinfo=UTC), datetime(2024, 1, 1, 9, tzinfo=UTC)],
    ],
)
def test_a_basket_hashes_alike_among_any_other_lines(ids):
    key = [pl.Series([1, 1]), pl.Series(ids)]
    first, second = parts_by_key(key, 2, 10**9)
    assert first != second
    assert parts_by_key([cells[1:] for cells in key], 1, 10**9).tolist() == [second]


def test_an_order_meets_its_lines_however_its_id_is_written():
    spellings = [7], [7.0], ["7"], [" 007"], [Decimal(7)]
    assert len({parts_by_key([pl.Series(each)], 1, 10**9)[0] for each in spellings}) == 1


def test_lines_with_no_id_crowd_no_part():
    assert set(parts_by_key([pl.Series([None, "NULL", " ", None])], 4, 4)) == {0, 1, 2, 3}
