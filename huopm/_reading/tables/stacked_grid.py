"""Files with the same columns, seen as one table. Its columns are then chosen and coded once."""

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from huopm._model.ragged import offsets_of
from huopm._reading.cells.coded import Coded
from huopm._reading.tables.grid import Place, PolarsGrid, Table

_SAMPLED_FILES = 3


class StackedGrid(PolarsGrid):
    def __init__(self, grids: Sequence[PolarsGrid], files: list[str]) -> None:
        self._grids, self._files = grids, files
        self._heights: list[int] = []
        first = grids[0]
        self.names, self.notes, self.advice = first.names, first.notes, first.advice
        self.is_report, self.dot_is_usual = first.is_report, first.dot_is_usual

    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        chosen = np.unique(np.linspace(0, len(self._grids) - 1, _SAMPLED_FILES).round().astype(int))
        samples = [self._grids[at].sampled(n_rows // len(chosen)) for at in chosen.tolist()]

        def cells_of(name: str) -> list[Any]:
            return list(chain.from_iterable(cells(name) for cells, _ in samples))

        return cells_of, [length for _, lengths in samples for length in lengths]

    def series(self, names: Sequence[str]) -> tuple[list[pl.Series], Place]:
        with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
            parts = list(pool.map(lambda grid: grid.series(names or self.names[:1]), self._grids))
        self._heights = [len(columns[0]) for columns, _ in parts]
        starts, places = offsets_of(np.array(self._heights)), [place for _, place in parts]

        def place(row: int) -> str:
            at = int(starts.searchsorted(row, "right")) - 1
            return f"{self._files[at]}, {places[at](row - int(starts[at]))}"

        stacks = ([columns[at].alias("") for columns, _ in parts] for at in range(len(names)))
        return [pl.concat(stack) for stack in stacks], place

    def load(
        self,
        labels: Collection[str],
        numbers: Collection[str] = (),
        dates: Collection[str] = (),
        deferred: Collection[str] = (),
    ) -> Table:
        table = super().load(labels, numbers, dates, deferred)
        codes = np.repeat(np.arange(len(self._files), dtype=np.int32), self._heights)
        return replace(table, files=Coded(codes, self._files))
