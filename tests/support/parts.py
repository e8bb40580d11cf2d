"""Sales in parts with no Spark: a Polars frame that is cut up in this process."""

import zlib
from dataclasses import is_dataclass, replace
from functools import reduce

import numpy as np
import polars as pl
import pytest
from scipy import sparse

from huopm._base.tallies import added
from huopm._mining.backends import solve
from huopm._mining.problem import build_problem
from huopm._reading.parts.piece import Recipe, customers_of, read_part
from huopm._reading.parts.read import (
    PartSample,
    order_key_columns,
    portable,
    read_in_parts,
    sampling_plan,
)
from huopm._reading.parts.rows import PartRows
from huopm._reading.plan import given_plan
from huopm._stats.in_parts import SalesInParts, blocks_for_runs, joined_part


def rows_of(frame, names=None):
    columns = {name: frame[name] for name in (frame.columns if names is None else names)}
    return PartRows(frame.columns, columns, np.arange(len(frame)))


def dealt(cells, n_parts):
    keys = (str(cell).strip().removesuffix(".0") for cell in cells)  # as on Spark
    return np.array([zlib.crc32(key.encode()) % n_parts for key in keys], int)


class Frames:
    """The sample has one basket in so many."""

    def __init__(self, lines, orders, given, n_parts, one_in):
        self.lines, self.orders, self.given = lines, orders, given
        self.n_parts, self.one_in, self.n_readings = n_parts, one_in, 0

    def sample(self):
        rows = rows_of(self.lines)
        key = sampling_plan(rows, self.given).basket
        chosen = dealt(self.lines[key[0]] if key else rows.positions, self.one_in) == 0
        orders = self.orders is not None and rows_of(
            self.orders.head(len(self.orders) // self.one_in)
        )
        return PartSample(rows.take(np.flatnonzero(chosen)), orders or None, self.one_in == 1)

    def read(self, recipe):
        self.recipe, self.n_readings, key = recipe, self.n_readings + 1, recipe.plan.basket
        self.sides = [rows_of(self.lines, recipe.columns)]
        homes = [dealt(self.lines[key[0]] if key else range(len(self.lines)), self.n_parts)]
        if self.orders is not None:
            self.sides.append(rows_of(self.orders, recipe.order_columns))
            own_key = order_key_columns(self.orders.columns, recipe.plan)[0]
            homes.append(dealt(self.orders[own_key], self.n_parts))
        moved = [each.copy() for each in homes]
        for part, sides in self._parts(homes):
            for side, cells in enumerate((customers_of(recipe, *sides) or ())[: len(homes)]):
                new = np.append(dealt(cells.distinct, self.n_parts), part)[cells.codes]
                moved[side][sides[side].positions] = new
        read = [read_part(recipe, *sides) for _, sides in self._parts(moved)]
        self.pieces = [piece for piece, _ in read]
        return reduce(added, (tally for _, tally in read))

    def _parts(self, homes):
        for part in np.unique(homes[0]).tolist() or [0]:
            sides = zip(self.sides, homes, strict=True)
            yield part, [*(rows.take(np.flatnonzero(own == part)) for rows, own in sides), None][:2]


class InParts(SalesInParts):
    """Every tally is held to the law: that of the parts adds up to that of the whole."""

    backend = "c"

    def __init__(self, lines, n_parts=4, one_in=1, **arguments):
        super().__init__()
        given = given_plan(arguments)
        self.source = source = Frames(lines, arguments.get("orders"), given, n_parts, one_in)
        recipe = Recipe(given, given, [], [], {"products": portable(arguments.get("products"))})
        assembly = read_in_parts(source, recipe, arguments.get("profits"))
        self.whole, self.tallied = assembly.whole, []
        self.parts = list(map(assembly.part_of, source.pieces))
        self.undivided = assembly.part_of(read_part(source.recipe, *[*source.sides, None][:2])[0])

    def tally(self, count, *given):
        total = reduce(added, (count(part, *given) for part in self.parts))
        assert_alike(total, count(self.undivided, *given))
        self.tallied.append(getattr(count, "__name__", type(count).__name__))
        return total

    def search(self, query):
        baskets = replace(self.undivided.baskets, names=self.whole.names)
        return solve(build_problem(baskets, query), query, "c")[0]

    def for_runs(self, patterns, work):
        runs = [patterns.take(rows) for rows in np.array_split(np.arange(len(patterns)), 3)]
        sent = (blocks_for_runs(part, [run.codes for run in runs]) for part in self.parts)
        received = zip(runs, zip(*sent, strict=True), strict=True)
        return [work(joined_part(blocks, self.whole), run) for run, blocks in received]


def assert_alike(found, wanted):
    """Up to the last decimals of sums."""
    if is_dataclass(found):
        found, wanted = vars(found), vars(wanted)
    if isinstance(found, dict):
        assert found.keys() == wanted.keys()
        found, wanted = list(found.values()), [wanted[key] for key in found]
    if sparse.issparse(found):
        found, wanted = ((each.indptr, each.indices) for each in (found, wanted))
    if isinstance(found, pl.DataFrame):
        assert found.schema == wanted.schema
        found, wanted = found.rows(), wanted.rows()
    if isinstance(found, list | tuple):
        for own, theirs in zip(found, wanted, strict=True):
            assert_alike(own, theirs)
    elif isinstance(found, np.ndarray):
        assert found.shape == wanted.shape
        np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=1e-9)
    elif isinstance(found, float):
        assert found == pytest.approx(wanted, rel=1e-8, abs=1e-9, nan_ok=True)
    else:
        assert found == wanted


def chain(seed=0, n_baskets=1500):
    """Stores, seasons, regulars, a habit, a till's default, costs, returns and planted pairs."""
    rng, rows = np.random.default_rng(seed), []
    weights = 1 / np.arange(3, 43)
    for number in range(n_baskets):
        store, day = int(rng.integers(3)), number * 200 // n_baskets
        customer = [None, "guest", f"c{rng.integers(40) * 3 + store}"][
            rng.choice(3, p=[0.1, 0.1, 0.8])
        ]
        items = set(rng.choice(40, rng.integers(1, 7), p=weights / weights.sum()).tolist())
        for planted, is_due in (
            ({40, 41}, rng.random() < 0.08),
            ({42, 43, 44}, rng.random() < 0.1 * store),
            ({45, 46}, customer == "c3"),
            ({47, 48}, day > 100 and rng.random() < 0.1),
        ):
            items |= planted if is_due else set()
        for item in sorted(items):
            price = round(1 + item * 0.37, 2)
            cost = round(price * (1.2 if item == 40 else 0.6), 2) if item != 7 else None
            quantity = int(rng.choice([1, 2, 3, -1], p=[0.6, 0.25, 0.1, 0.05]))
            date = np.datetime64("2025-01-10") + np.timedelta64(day, "D")
            sold = f"P{item}", f"Product {item}", f"kind {item // 4}", quantity, price, cost
            rows.append((number + 1000, str(date), f"S{store}", customer, *sold))
    names = "order_id date store customer_id sku name category quantity price unit_cost"
    return pl.DataFrame(rows, names.split(), orient="row", infer_schema_length=None)
