"""The core's own guards: on the arrays that it is handed, and on memory."""

import gc
import itertools
import threading

import numpy as np
import pytest
from support.mining import arrays, mine
from test_cross_check import wide_case

from huopm import HUOPMPlus, LimitError, _core
from huopm._arguments import query_of
from huopm._base.holder import record_of
from huopm._base.threads import in_threads
from huopm._mining.problem import build_problem
from huopm._stats import containment
from huopm.datasets import load_paper_example


def changed(array, at, value):
    array = array.copy()
    array[at] = value
    return array


@pytest.mark.parametrize(
    ("field", "spoil"),
    [
        ("offsets", lambda a: a[:-1]),
        ("offsets", lambda a: changed(a, 2, 10**9)),
        ("offsets", lambda a: changed(a, 0, -1)),
        ("offsets", lambda a: changed(a, -1, a[-1] + 1)),
        ("offsets", lambda a: a.astype(np.int32)),
        ("codes", lambda a: changed(a, 3, 5)),
        ("codes", lambda a: changed(a, 3, -1)),
        ("codes", lambda a: changed(a, 1, a[0])),
        ("codes", lambda a: np.repeat(a, 2)[::2]),
        ("utilities", lambda a: a[1:]),
        ("utilities", lambda a: changed(a, 0, np.nan)),
        ("utilities", lambda a: changed(a, 0, -1)),
        ("utilities", lambda a: a * 2),
        ("totals", lambda a: changed(a, 0, 0)),
        ("ranks", lambda a: changed(a, 0, 5)),
        ("ranks", lambda a: changed(a, 0, a[1])),
        ("ranked_codes", lambda a: changed(a, 0, 99)),
        ("turns", lambda a: changed(a, 0, 5)),
        ("leading", lambda a: a[1:]),
        ("share_bits", lambda _: 60),
        ("floor", lambda _: 2**62),
        ("min_count", lambda _: 0),
        ("min_count", lambda _: 2**40),
        ("max_length", lambda _: 0),
        ("n_included", lambda _: 6),
        ("top_k", lambda _: -1),
    ],
)
def test_bad_arrays_are_refused(field, spoil):
    problem = build_problem(record_of(load_paper_example()), query_of(HUOPMPlus(0.3, 0.3)))
    setattr(problem, field, spoil(getattr(problem, field)))
    with pytest.raises(ValueError, match=r"bad arrays|dtype mismatch|contiguous"):
        _core.Search(problem, 2).run(in_threads)


@pytest.mark.parametrize(
    ("offsets", "codes"),
    [([], []), ([0, 3], [0, 1]), ([0, 0, 1], [0]), ([0, 1], [3]), ([0, 2, 5], [1, 1, 0, 1, 2])],
)
def test_bad_sets_are_refused(offsets, codes):
    with pytest.raises(ValueError, match="bad arrays"):
        containment.Index(np.array(offsets, np.int64), np.array(codes, np.int32), 3).find_subsets()


@pytest.mark.parametrize(
    "options",
    [{}, {"kind": "closed"}, {"top_k": 5}, {"kind": "maximal", "top_k": 5}],
    ids=str,
)
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_any_failed_allocation_is_a_memory_error_that_frees_everything(options, n_jobs):
    baskets, _ = wide_case(9)
    query = {"min_support": 4, "min_occupancy": 0.4, "n_jobs": n_jobs, **options}
    expected = arrays(mine(baskets, **query))
    gc.collect()
    before = _core.live_allocations()
    try:
        for nth in itertools.count(1):
            _core.fail_allocation(nth if nth < 60 else 60 + (nth - 60) ** 2)
            try:
                assert arrays(mine(baskets, **query)) == expected
                break
            except MemoryError:
                pass
            assert _core.live_allocations() == before
    finally:
        _core.fail_allocation(0)
    assert nth > 15


def test_a_thousand_fits_leave_nothing_behind():
    baskets = load_paper_example()
    gc.collect()
    before = _core.live_allocations()
    for step in range(1000):
        model = HUOPMPlus(0.3, 0.3, kind=["all", "closed", "maximal"][step % 3], n_jobs=2)
        if step % 5:
            model.set_params(top_k=step % 2 * 4 or None).fit(baskets)
        else:
            with pytest.raises(LimitError):
                model.set_params(max_patterns=1).fit(baskets)
    gc.collect()
    assert _core.live_allocations() == before


def test_the_search_goes_on_when_the_system_grants_fewer_threads(monkeypatch):
    start = threading.Thread.start

    def start_only_the_first(thread):
        if thread.name != "huopm":
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_only_the_first)
    assert len(mine(load_paper_example(), 0.3, 0.3, n_jobs=4)) == 20
