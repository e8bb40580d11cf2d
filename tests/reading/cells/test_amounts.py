import numpy as np
import pytest

from huopm._reading.cells.numbers import agree, exceeds


@pytest.mark.parametrize(
    ("first", "second", "n_roundings", "expected"),
    [
        (10.01, 10.0, 2, True),
        (10.02, 10.0, 2, False),
        (-10.04, -10.0, 8, True),
        (0.15, 0.1, 100, False),  # no number of roundings excuses a half
        (1e15 + 1, 1e15, 0, True),
        (np.nan, np.nan, 2, False),
    ],
)
def test_amounts_agree_but_for_rounding(first, second, n_roundings, expected):
    assert agree(np.array(first), np.array(second), n_roundings) == expected


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [(10.2, 10.0, True), (334.0, 333.4, False), (0.51, 0.5, False), (9.0, 10.0, False)],
)
def test_an_amount_exceeds_another_only_clearly(first, second, expected):
    assert exceeds(np.array(first), np.array(second)) == expected
