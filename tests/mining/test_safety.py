"""Searches that explode, run deep or are stopped. Each has its own process and caps."""

import sys

import pytest
from support.mining import run_python

IMPORTS = "from huopm import HUOPMPlus, LimitError\n"


@pytest.fixture
def run(tmp_path):
    def call(script, **caps):
        return run_python(IMPORTS + script, tmp_path, **caps)

    return call


def summary(baskets, parameters):
    """A script that prints the number of patterns, and the first one's length and count."""
    return f"""
patterns = HUOPMPlus({parameters}, n_jobs=2).fit({baskets}).patterns_
print(len(patterns), *[(len(p.items), p.count) for p in patterns[:1]])
"""


@pytest.mark.parametrize("n_items", [40, 1000])
@pytest.mark.parametrize("n_jobs", [1, 4])
def test_an_explosion_ends_in_advice(run, n_items, n_jobs):
    message = run(f"""
try:
    HUOPMPlus(1, 0.01, n_jobs={n_jobs}).fit([list(range({n_items}))])
except LimitError as error:
    print(error)
""")
    for advice in ("max_patterns=10,000,000", "top_k", "max_length", 'kind="closed"'):
        assert advice in message


def test_an_explosion_on_the_fallback_ends_too(run):
    script = """
try:
    HUOPMPlus(1, 0.01, backend="python", max_patterns=20_000).fit([list(range(40))])
except LimitError as error:
    print(error)
"""
    assert "max_patterns=20,000" in run(script)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_without_the_guard_memory_runs_out_cleanly(run):
    script = """
from huopm import _core
model = HUOPMPlus(1, 0.01, max_patterns=None, n_jobs=3)
try:
    model.fit([list(range(200))])
except MemoryError:
    print(_core.live_allocations(), len(model.fit([[1, 2]]).patterns_))
"""
    assert run(script, gigabytes=1) == "0 3"


@pytest.mark.parametrize(
    ("baskets", "parameters", "expected"),
    [
        ("[list(range(60))]", "1, 0.1, kind='closed'", "1 (60, 1)"),
        ("[list(range(60))]", "1, 0.1, kind='maximal'", "1 (60, 1)"),
        ("[list(range(60))]", "1, kind='maximal'", "1 (60, 1)"),
        ("[list(range(60))]", "1, 0.1, kind='closed', max_length=59", "60 (59, 1)"),
        ("[list(range(60))]", "1, 0.1, min_length=59", "61 (60, 1)"),
        ("[list(range(40))]", "1, top_k=1000", "1000 (40, 1)"),
        ("[list(range(300))]", "1", "100 (300, 1)"),
        ("[list(range(1000))]", "1, max_length=6", "100 (6, 1)"),
        ("[list(range(60)), list(range(30, 90))]", "1, 0.1, kind='closed'", "3 (60, 1)"),
    ],
)
def test_the_advice_tames_the_explosion(run, baskets, parameters, expected):
    assert run(summary(baskets, parameters)) == expected


@pytest.mark.parametrize("kind", ["all", "closed"])
def test_a_pattern_of_3000_items_needs_little_stack(run, kind):
    script = summary("[list(range(3000))] * 2", f"2, 1.0, kind='{kind}'")
    small_stacks = "import threading; threading.stack_size(128 * 1024)\n"
    assert run(small_stacks + script, gigabytes=1) == "1 (3000, 2)"


def test_the_fallback_does_not_recurse(run):
    assert run(summary("[list(range(1100))] * 2", "2, 1.0, backend='python'")) == "1 (1100, 2)"


@pytest.mark.parametrize(
    ("baskets", "parameters", "expected"),
    [
        ("[list(range(50_000))]", "1, 0, max_length=1", "50000 (1, 1)"),
        ("[list(range(50_000))]", "1, 0, max_length=1, backend='python'", "50000 (1, 1)"),
        ("[list(range(50_000)), [1]]", "2, 0", "1 (1, 2)"),
        ("([item] for item in range(10**6))", "1, 0.5", "1000000 (1, 1)"),
        ("([item] for item in range(10**6))", "1, 0.5, kind='maximal'", "1000000 (1, 1)"),
        ("([item] for item in range(10**6))", "1", "100 (1, 1)"),
        ("[[2**62, 1]] * 2", "2, 1", "1 (2, 2)"),
    ],
)
def test_cost_follows_size(run, baskets, parameters, expected):
    assert run(summary(baskets, parameters), gigabytes=2) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["n_jobs=1", "n_jobs=2", "n_jobs=7", "backend='python'"])
def test_interrupt_ends_an_endless_subtree_and_the_estimator_lives_on(run, how):
    # Each basket has its own 20 dear items, so the bound cuts little and nothing passes.
    # benchmarks/stopping.py measures how soon it stops.
    script = f"""
import os, random, signal, threading
from huopm import _core
signal.signal(signal.SIGINT, signal.default_int_handler)
random.seed(0)
baskets = [
    {{i: random.choice([1, 1, 1, 100]) for i in range(80) if i != lacking}}
    for lacking in range(1, 80)
]
model = HUOPMPlus(40, 0.6, max_length=20, include=[0], {how})
alarm = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
alarm.start()
try:
    model.fit(baskets)
except KeyboardInterrupt:
    print(hasattr(model, "patterns_"), len(model.fit([[0, 1]] * 40).patterns_))
for thread in set(threading.enumerate()) - {{threading.current_thread()}}:
    thread.join()
print(_core.live_allocations())
"""
    assert run(script).split() == ["False", "1", "0"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_running_out_of_memory_while_reading_gives_advice_on_reading(run):
    script = """
import contextlib, gzip, sys
from huopm.cli import main
with open("huge.txt.gz", "wb") as file:
    file.write(gzip.compress(b"1 2 3 4 5 6 7 8\\n" * 2**20) * 20)
with contextlib.redirect_stderr(sys.stdout):
    print(main(["mine", "huge.txt.gz"]))
"""
    message = run(script, gigabytes=1)
    assert message.startswith("error: out of memory while reading")
    assert all(word in message for word in ("Parquet", "100 bytes", "spark"))
    assert "--min" not in message
