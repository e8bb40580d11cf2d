"""What results share. All can be written, and all but a comparison are sequences of rows."""

from __future__ import annotations

import operator
import os
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Self, TypeVar, overload

import numpy as np

from huopm._model.comparison import ComparisonTable
from huopm._model.docstrings import with_shared_parameters
from huopm._model.holder import ResultHolder, holding
from huopm._model.indexing import row_number, row_numbers
from huopm._model.patterns import PatternTable
from huopm._model.types import Int64s, Item

AnyTable = TypeVar("AnyTable", bound=PatternTable | ComparisonTable)
Table = TypeVar("Table", bound=PatternTable)
Row = TypeVar("Row")


class Writable(ResultHolder[AnyTable]):
    @with_shared_parameters
    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Save the rows to a file.

        Parameters
        ----------
        {output}
        """
        from huopm._writing.formats import write

        write(self._record, os.fspath(path), format)


class Result(Writable[Table], Sequence[Row]):
    _places: Int64s | None = None  # in the result that these rows were chosen from

    @property
    def names(self) -> Mapping[Item, str]:
        """The display name of each item that has one."""
        return MappingProxyType(self._record.names)

    def __len__(self) -> int:
        return len(self._record)

    @overload
    def __getitem__(self, key: int) -> Row: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Self: ...
    def __getitem__(self, key: Any) -> Row | Self:
        row = row_number(key, len(self))
        if row is None:
            rows = row_numbers(key, len(self), self._earlier_places)
            chosen = holding(type(self), self._record.take(rows))
            vars(chosen).update(_places=rows)
            return chosen
        return next(self._between(row, row + 1))

    def _earlier_places(self) -> list[list[int]]:
        """After `patterns[frame.index]`, a mask from that frame is in the right order as it is."""
        return [] if self._places is None else [self._places.tolist()]

    def __iter__(self) -> Iterator[Row]:
        batch = 4096  # converting arrays in batches is several times quicker than row by row
        for start in range(0, len(self), batch):
            yield from self._between(start, min(start + batch, len(self)))

    @abstractmethod
    def _between(self, start: int, stop: int) -> Iterator[Row]: ...

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result | list):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))
