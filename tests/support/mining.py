"""Shorthands for the tests of the search."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import numpy as np

import huopm
from huopm import HUOPMPlus, Transactions
from huopm._arguments import query_of
from huopm._base.arrays import offsets_of
from huopm._base.baskets import Baskets
from huopm._base.holder import holding, record_of
from huopm._base.types import item_order
from huopm._mining.backends import solve
from huopm._mining.problem import build_problem

# Both reserve address space for each core, which would use up a cap on a large machine.
FEW_ARENAS = {"MALLOC_ARENA_MAX": "2", "OPENBLAS_NUM_THREADS": "1"}


def as_baskets(dicts):
    """Transactions of these utilities. Unlike a quantity, a utility of 0 keeps its item."""
    items = sorted({item for basket in dicts for item in basket}, key=item_order)
    codes = {item: code for code, item in enumerate(items)}
    baskets = Baskets.whole(
        offsets=offsets_of(np.array([len(basket) for basket in dicts], np.int64)),
        codes=np.array([codes[item] for basket in dicts for item in basket], np.int32),
        utilities=np.array([value for basket in dicts for value in basket.values()], np.float64),
        totals=np.array([sum(basket.values()) for basket in dicts], np.float64),
        items=tuple(items),
    )
    return holding(Transactions, baskets)


def mine(baskets, *thresholds, backend="c", **parameters):
    return HUOPMPlus(*thresholds, backend=backend, **parameters).fit(baskets).patterns_


def arrays(patterns):
    table = record_of(patterns)
    columns = table.offsets, table.codes, table.counts, table.occupancies
    return [column.tolist() for column in columns]


def solve_with(switches, baskets, backend="c", **parameters):
    """Return the result's arrays and the node counts, with some parts of the search off."""
    query = query_of(HUOPMPlus(**parameters))
    problem = build_problem(record_of(baskets), query)
    problem.switched_off = [part for part, is_on in switches.items() if not is_on]
    found, counters = solve(problem, query, backend)
    return [column.tolist() for column in found], counters


WITHOUT_EXTENSIONS = """
import os, sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
home = Path(os.environ["PYTHONPATH"])
for file in (home / "huopm").rglob("*"):
    if file.name.endswith(tuple(EXTENSION_SUFFIXES)):
        parts = (*file.parent.relative_to(home).parts, file.name.split(".")[0])
        sys.modules[".".join(parts)] = None
assert "huopm._core" in sys.modules
"""


def run_python(script, folder, *, gigabytes=4, seconds=60):
    """Run a script in a process of its own, under caps on memory and time; return its output."""
    cap = gigabytes * 2**30
    prelude = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({cap}, {cap}))\n"
    done = subprocess.run(
        [sys.executable, "-c", (prelude if sys.platform == "linux" else "") + dedent(script)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(Path(huopm.__file__).parents[1]), **FEW_ARENAS},
        capture_output=True,
        text=True,
        timeout=seconds,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()
