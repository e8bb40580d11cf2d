"""Files of one shape, seen as one table. Its columns are then chosen and coded once."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from huopm._model.errors import concerning
from huopm._reading.cells.coded import Coded
from huopm._reading.column import Column, stacked_column
from huopm._reading.lines import Place, place_among
from huopm._reading.table import SAMPLE_ROWS, Columns, Table

_SAMPLED_FILES = 3


class Stack(Table):
    def __init__(self, tables: Mapping[str, Table]) -> None:
        self._files, self._tables = list(tables), list(tables.values())
        notes = dict.fromkeys(note for table in self._tables for note in table.origin.notes)
        super().__init__(
            self._tables[0].names, replace(self._tables[0].origin, notes=[*notes]), str
        )
        self._heights: list[int] = []

    def read(self, names: Sequence[str]) -> list[Column]:
        def read_one(file: str, table: Table) -> list[Column]:
            with concerning(file):
                table.fetch(names)
            return [table[name] for name in names]

        with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
            parts = list(pool.map(read_one, self._files, self._tables))
        self._heights = [len(columns[0]) for columns in parts]
        return list(map(stacked_column, zip(*parts, strict=True)))

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        chosen = np.unique(
            np.linspace(0, len(self._tables) - 1, _SAMPLED_FILES).round().astype(int)
        )
        samples = [self._tables[at].sample(size // len(chosen)) for at in chosen.tolist()]
        return Columns(self, lambda name: stacked_column([sample[name] for sample in samples]))

    @property
    def place(self) -> Place:
        return place_among(self._files, self._heights, [table.place for table in self._tables])

    @cached_property
    def files(self) -> Coded:
        codes = np.repeat(np.arange(len(self._files), dtype=np.int32), self._heights)
        return Coded(codes, self._files)
