"""The queries that the benchmarks time, and the check of their results."""

import csv
import functools
import gzip
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import huopm
from huopm import HUOPMPlus, Patterns, Transactions
from huopm._arguments import query_of
from huopm._base.holder import record_of
from huopm._mining.backends import solve
from huopm._mining.problem import Found, build_problem
from huopm.datasets import make_clicks, make_quest

DATA = Path(os.environ["HUOPM_DATA"]) if os.environ.get("HUOPM_DATA") else None
N_SPEED_WORKLOADS = 9
GROCERY = "grocery categories"
PRODUCTS = "grocery products"

GENERATED: dict[str, Callable[[], Transactions]] = {
    "synthetic quest": make_quest,
    "synthetic clicks": make_clicks,
    "synthetic dense": lambda: make_quest(8000, 100, 23, 10, 25),
    "synthetic sparse": lambda: make_quest(90_000, 16_000, 10, 3, 20_000),
}


@functools.lru_cache(maxsize=1)
def load(name: str) -> Transactions:
    if name in GENERATED:
        return GENERATED[name]()
    if os.path.isfile(name):
        return huopm.read(name)
    if name == GROCERY:
        return grocery_categories()
    assert DATA
    if name == PRODUCTS:
        with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
            return huopm.read(DATA / "grocery_lines.parquet")
    return huopm.read(DATA / f"{name}.txt.gz")


def grocery_categories(**others: Any) -> Transactions:
    assert DATA
    products = DATA / "grocery_products.csv.gz"
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        return huopm.read(
            DATA / "grocery_lines.parquet", products=products, level="product_category", **others
        )


def customer_sets() -> dict[str, Callable[[], Transactions]]:
    """The real sales, with their customers."""
    if not DATA:
        return {"synthetic sparse": functools.partial(load, "synthetic sparse")}
    lines, orders = DATA / "grocery_lines.parquet", DATA / "grocery_baskets.parquet"
    grocery = functools.partial(huopm.read, lines, orders=orders)
    products = DATA / "grocery_products.csv.gz"
    return {
        "Online Retail": functools.partial(huopm.read, DATA / "online_retail.csv.gz"),
        "grocery categories": functools.partial(
            grocery, products=products, level="product_category"
        ),
        "grocery products": grocery,
    }


def quietly(read: Callable[[], Transactions]) -> Transactions:
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        return read()


@dataclass(frozen=True)
class Workload:
    data: str
    min_support: float
    min_occupancy: float | None
    max_length: int | None = None
    min_length: int = 1
    kind: str = "all"
    top_k: int | None = None
    expected: tuple[int, int, float] | None = None  # patterns, summed counts and occupancies

    def __str__(self) -> str:
        least = self.min_support
        support = f"count {least}," if isinstance(least, int) else f"{least * 100:g}%"
        parts = [self.data, support, f"{self.min_occupancy or '-'}"]
        if self.min_length > 1:
            parts.append(f"≥{self.min_length}")
        if self.max_length:
            parts.append(f"≤{self.max_length}")
        return " ".join(parts)

    def but(self, **changes: Any) -> "Workload":
        return replace(self, expected=None, **changes)

    def model(self, **others: Any) -> HUOPMPlus:
        names = "min_support", "min_occupancy", "min_length", "max_length", "kind", "top_k"
        parameters = {name: getattr(self, name) for name in names}
        return HUOPMPlus(backend="c", progress=False, n_jobs=1).set_params(**parameters | others)

    def solve(self, baskets: Transactions, *switched_off: str) -> tuple[Found, int]:
        """Return the result and the nodes visited, with some parts of the search off."""
        query = query_of(self.model())
        problem = build_problem(record_of(baskets), query)
        problem.switched_off = switched_off
        found, counters = solve(problem, query, "c")
        return found, counters["nodes_visited"]

    def check(self, patterns: Patterns, baskets: Transactions) -> None:
        """Compare with the known figures, or else recompute a sample without the search."""
        if self.expected:
            found = (
                len(patterns),
                record_of(patterns).counts.sum(),
                record_of(patterns).occupancies.sum(),
            )
            ensure(np.allclose(found, self.expected, rtol=0, atol=1e-4), f"{self}: got {found}")
            return
        for pattern in patterns[:: max(1, len(patterns) // 4)]:
            facts = baskets.explain(pattern.items)
            agrees = (facts.count, facts.occupancy) == (pattern.count, pattern.occupancy)
            ensure(agrees, f"{self}: {pattern} is not what the baskets say")


def ensure(condition: bool, problem: str) -> None:
    if not condition:
        raise SystemExit(f"wrong result: {problem}")


SYNTHETIC_AT_SCALE = [
    Workload("synthetic quest", 0.005, 0.1, 5),
    Workload("synthetic clicks", 0.002, 0.1, 5),
]

_STAND_INS = [
    Workload("synthetic dense", 0.15, 0.4),
    Workload("synthetic dense", 0.1, 0.2, 5),
    Workload("synthetic sparse", 0.0002, 0.3),
    Workload("synthetic sparse", 0.0001, 0.1, 5),
]


def known_workloads() -> list[Workload]:
    """The rows of HUOPM_DATA's expected.tsv, or else stand-ins on generated data."""
    if not DATA:
        kinds = [each.but(kind=kind) for kind in ("closed", "maximal") for each in _STAND_INS]
        best = [each.but(min_occupancy=None, top_k=100) for each in _STAND_INS]
        return _STAND_INS + kinds + best
    with (DATA / "expected.tsv").open() as table:
        return [_workload(row) for row in csv.DictReader(table, delimiter="\t")]


def speed_workloads() -> list[Workload]:
    return known_workloads()[:N_SPEED_WORKLOADS] if DATA else _STAND_INS


def product_workloads() -> list[Workload]:
    """Very sparse sales. With no length limit they hold over ten million patterns."""
    return [Workload(PRODUCTS, 8, 0.1, 4)] if DATA else []


def low_count_workloads() -> list[Workload]:
    """Long baskets, low counts and no length limit."""
    if not DATA:
        return [Workload("synthetic dense", 200, 0.5)]
    return [
        Workload("online_retail", 10, 0.8),
        Workload("online_retail", 7, 0.86),
        Workload(GROCERY, 20, 0.5),
    ]


def _workload(row: dict[str, str]) -> Workload:
    def given(name: str, kind: Callable[[str], Any]) -> Any:
        return None if row[name] == "-" else kind(row[name])

    return Workload(
        data=row["file"].removesuffix(".txt.gz"),
        min_support=float(row["min_support"]),
        min_occupancy=given("min_occupancy", float),
        max_length=given("max_length", int),
        min_length=int(row["min_length"]),
        kind=row["kind"],
        top_k=given("top_k", int),
        expected=(int(row["patterns"]), int(row["support_sum"]), float(row["occupancy_sum"])),
    )


def write_spmf(name: str, path: Path) -> None:
    """Save a data set as an unpacked SPMF file."""
    if name not in (*GENERATED, GROCERY, PRODUCTS):
        assert DATA
        path.write_bytes(gzip.decompress((DATA / f"{name}.txt.gz").read_bytes()))
        return
    numbers = {item: number for number, item in enumerate(load(name).items, 1)}
    with path.open("w") as file:
        for basket in load(name):
            cents = 1 if name in GENERATED else 100
            utilities = [round(utility * cents) for utility in basket.values()]
            items = [numbers[item] for item in basket]
            fields = " ".join(map(str, items)), sum(utilities), " ".join(map(str, utilities))
            print(*fields, sep=":", file=file)
