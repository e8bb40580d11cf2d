"""A forked worker reads, or says at once why it cannot. It never waits for ever."""

import sys

import pytest
from support.mining import run_python

from huopm.datasets import DEMO_FILE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="fork is a default only on Linux")

SCRIPT = """
import io, multiprocessing, signal
import polars as pl

def work(call):
    signal.alarm(50)  # so that a worker that hangs does not outlive the test
    import huopm
    try:
        return len(eval(call))
    except RuntimeError as error:
        return "spawn" if "spawn" in str(error) else error

if __name__ == "__main__":
    demo = {demo!r}
    {before}
    with multiprocessing.get_context("fork").Pool(1) as pool:
        print(*pool.map(work, {calls!r}))
"""
QUIET = "import warnings; warnings.simplefilter('ignore', DeprecationWarning)"  # Python's, of fork


def in_worker(folder, before, *calls):
    script = QUIET + SCRIPT.format(demo=str(DEMO_FILE), before=before, calls=calls)
    return run_python(script, folder, gigabytes=16).split()


def test_each_use_of_polars_names_spawn_once_the_parent_has_used_it(tmp_path):
    before = "frame = pl.read_csv(demo); frame.write_parquet('p'); frame.write_excel('x.xlsx')"
    spmf = "huopm.read(io.BytesIO(b'1 2:3:1 2'){})".format
    calls = [
        *("huopm.read(demo)", "huopm.read('p')", "huopm.read('x.xlsx')", spmf(", products=demo")),
        "huopm.HUOPMPlus().fit(frame).patterns_",
        "huopm.HUOPMPlus().fit([['tea']]).patterns_.to_polars()",
    ]
    assert in_worker(tmp_path, before, *calls, spmf("")) == [*["spawn"] * len(calls), "1"]


def test_the_parents_own_reading_counts_as_a_use(tmp_path):
    before = "import huopm; sales = huopm.read(demo)"
    fit = "huopm.HUOPMPlus(top_k=3).fit(sales).patterns_"
    assert in_worker(tmp_path, before, "huopm.read(demo)", fit) == ["spawn", "3"]


def test_a_worker_reads_if_the_parent_has_only_imported_polars(tmp_path):
    assert in_worker(tmp_path, "import huopm", *["huopm.read(demo)"] * 2) == ["400", "400"]
