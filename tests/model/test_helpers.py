"""The helpers for arrays and threads that every layer shares."""

import pickle
from collections import Counter

import numpy as np
import pytest

from huopm._base.arrays import counted_keys, numbered_keys, pair_keys
from huopm._base.tallies import Sparse
from huopm._base.threads import map_in_threads


@pytest.mark.parametrize("n", [0, 1, 500])
@pytest.mark.parametrize("highest", [3, 200, 2**31 - 1], ids=["a table", "a sort", "wide keys"])
def test_pairs_are_counted_and_numbered_however_large_they_are(n, highest):
    major, minor = (
        np.random.default_rng(0).integers(0, stop, n, np.int32) for stop in (highest, 20)
    )
    expected = [20 * a + b for a, b in zip(major.tolist(), minor.tolist(), strict=True)]
    keys = pair_keys(major, minor, 20)
    found, counts, places = numbered_keys(keys)
    assert list(zip(found, counts, strict=True)) == sorted(Counter(expected).items())
    assert found[places].tolist() == expected
    assert np.array_equal(counted_keys(keys), (found, counts))


@pytest.mark.parametrize("cut", [0, 100, 300])
@pytest.mark.parametrize("highest", [50, 2**40])
def test_sparse_sums_add_up_after_a_journey(cut, highest):
    keys, numbers = np.random.default_rng(0).integers(0, highest, 300), np.arange(300.0)
    parts = (Sparse.of(keys[span], numbers[span]) for span in (slice(cut), slice(cut, None)))
    first, second = pickle.loads(pickle.dumps(list(parts)))
    for name, wanted in vars(Sparse.of(keys, numbers)).items():
        np.testing.assert_array_equal(getattr(first + second, name), wanted, strict=True)


@pytest.mark.parametrize("n_threads", [None, 1, 5])
@pytest.mark.parametrize("n_jobs", [0, 1, 40])
def test_threads_give_the_results_in_the_order_of_the_jobs(n_jobs, n_threads):
    assert map_in_threads(str, range(n_jobs), n_threads) == list(map(str, range(n_jobs)))


def test_an_interrupt_leaves_the_other_jobs_undone():
    begun = []

    def work(job):
        begun.append(job)
        if job == 0:
            raise KeyboardInterrupt
        np.sort(np.arange(100_000))

    with pytest.raises(KeyboardInterrupt):
        map_in_threads(work, range(10_000), 3)
    assert len(begun) < 5000
