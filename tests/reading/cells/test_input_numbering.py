import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from huopm import Transactions
from huopm._reading.cells import coded, numbering, numbering_fallback

FRAME = pl.DataFrame({"order": ["x", "y", "x"], "item": ["tea", "jam", "jam"]})
BASKETS = [{"tea": 1, "jam": 1}, {"jam": 1}]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(-2, 5) | st.integers(-(2**63), 2**63 - 1)))
@example([key << 40 for key in range(10_000)] * 2)
def test_both_twins_number_keys_by_first_appearance(keys):
    first_rows = {}
    for row, key in enumerate(keys):
        if key != -1:
            first_rows.setdefault(key, row)
    code_of = {key: code for code, key in enumerate(first_rows)}
    for twin in numbering_fallback, numbering:
        codes, firsts = twin.first_appearances(np.array(keys, np.int64))
        assert codes.tolist() == [code_of.get(key, -1) for key in keys]
        assert firsts.tolist() == list(first_rows.values())


def test_a_table_needs_no_compiled_module(monkeypatch):
    monkeypatch.setattr(coded, "first_appearances", numbering_fallback.first_appearances)
    assert list(Transactions.from_frame(FRAME)) == BASKETS


@pytest.mark.parametrize("shared", [7, 2**64 - 1])
def test_values_with_the_same_hash_stay_apart(monkeypatch, shared):
    monkeypatch.setattr(
        pl.Series, "hash", lambda series: pl.Series([shared] * len(series), dtype=pl.UInt64)
    )
    assert list(Transactions.from_frame(FRAME)) == BASKETS
