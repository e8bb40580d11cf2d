"""What all results share, and how they are loaded. All but a comparison are sequences of rows."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import IO, TYPE_CHECKING, Any, Self, TypeVar, overload

import numpy as np

import huopm
from huopm._base.arrays import row_numbers
from huopm._base.docstrings import with_shared_parameters
from huopm._base.errors import concerning
from huopm._base.holder import Holder, holding
from huopm._base.pickling import fields_of, rebuilt, stamped, unstamped
from huopm._base.types import Int64s, Item
from huopm._table.formats import write
from huopm._table.frames import pandas_frame, polars_frame
from huopm._table.table import ResultTable
from huopm._table.text import html_preview, preview

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

AnyTable = TypeVar("AnyTable", bound=ResultTable)
Row = TypeVar("Row")


class Result(Holder[AnyTable]):
    _table: type[AnyTable]

    def __init__(self) -> None:
        raise TypeError("results come from calls such as huopm.suggest and HUOPMPlus.fit")

    @with_shared_parameters
    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Save the rows to a file.

        Parameters
        ----------
        {output}
        """
        write(self._record, os.fspath(path), format)

    @with_shared_parameters
    def to_pandas(self, names: bool | None = None) -> pd.DataFrame:
        """Return the rows as a pandas frame.

        Parameters
        ----------
        {names}

        Returns
        -------
        pandas.DataFrame
            It has the column ``items``, which holds tuples, and one for each figure.
        """
        return pandas_frame(self._record, self._has_names(names))

    @with_shared_parameters
    def to_polars(self, names: bool | None = None) -> pl.DataFrame:
        """Return the rows as a Polars frame.

        Parameters
        ----------
        {names}

        Returns
        -------
        polars.DataFrame
            It has the column ``items``, and one for each figure. The items are lists of Int64 if
            every item of the data fits, and otherwise lists of text.
        """
        return polars_frame(self._record, self._has_names(names))

    def _has_names(self, wanted: bool | None) -> bool:
        table = self._record
        return bool(table.names and table.single_items()) if wanted is None else wanted

    def __len__(self) -> int:
        return len(self._record)

    def __repr__(self) -> str:
        return preview(self._record)

    def _repr_html_(self) -> str:
        return html_preview(self._record)

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**fields_of(self._record.compact()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._record = self._rebuilt(unstamped(state))

    @classmethod
    def _rebuilt(cls, fields: dict[str, Any]) -> AnyTable:
        return rebuilt(cls._table, fields)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """It prints like a data frame, and so is taken for one."""
            message = f"{type(self).__name__!r} object has no attribute {name!r}"
            if not name.startswith("_"):
                message += f". If you mean a data frame's, use .to_pandas().{name}"
            raise AttributeError(message, name=name, obj=self)


class RowSequence(Result[AnyTable], Sequence[Row]):
    _row: Any  # a dataclass whose fields are called as the columns are
    _places: Sequence[Int64s] = ()  # of these rows, in any result that they were chosen from

    @property
    def names(self) -> Mapping[Item, str]:
        """The display name of each item that has one."""
        return MappingProxyType(self._record.names)

    @overload
    def __getitem__(self, key: int) -> Row: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Self: ...
    def __getitem__(self, key: Any) -> Row | Self:
        # After `patterns[frame.index]`, a mask from that frame is in the right order as it is.
        rows = row_numbers(key, len(self), lambda: [each.tolist() for each in self._places])
        if isinstance(rows, int):
            return next(self._between(rows, rows + 1))
        chosen = holding(type(self), self._record.take(rows))
        vars(chosen).update(_places=[rows])
        return chosen

    def __iter__(self) -> Iterator[Row]:
        batch = 4096  # converting arrays in batches is several times quicker than row by row
        for start in range(0, len(self), batch):
            yield from self._between(start, min(start + batch, len(self)))

    def _between(self, start: int, stop: int) -> Iterator[Row]:
        columns = (self._cells(name, start, stop) for name in self._row.__match_args__)
        return map(self._row, *columns)

    def _cells(self, name: str, start: int, stop: int) -> list[Any]:
        return self._record.plain(name, start, stop)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RowSequence | list):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))


def load(path: str | os.PathLike[str] | IO[bytes]) -> Any:
    """Load a result that `write` saved as Parquet, or a result in SPMF format.

    Unlike unpickling, this runs no code from the file.

    Parameters
    ----------
    path : str, path-like or binary file
        The file, which may be gzipped.

    Returns
    -------
    Patterns, Findings, Trips, Offers or another result
        The whole result that was saved. An SPMF file gives `Patterns` of numbered items. It does
        not say how many baskets there were, so their support is NaN.

    Raises
    ------
    InputError
        If the file is no result, is damaged, or comes from a newer huopm. The message says which.

    Examples
    --------
    >>> import huopm
    >>> huopm.suggest(huopm.datasets.load_demo()).write("offers.parquet")
    >>> huopm.load("offers.parquet").complete(["charcoal"])[0].offer
    'beer'
    """
    from huopm._reading.saved import DAMAGED, saved_result
    from huopm._reading.sources.rust_panics import as_input_error
    from huopm._table.storage import from_later_version

    with concerning(os.fspath(path) if isinstance(path, str | os.PathLike) else None):
        name, state = saved_result(path)
        kind: Any = getattr(huopm, name) if name in dir(huopm) else None
        if not (isinstance(kind, type) and issubclass(kind, Result)):
            raise from_later_version(f"this one has no result called {name!r}")
        with as_input_error(DAMAGED):
            return holding(kind, kind._rebuilt(state).compact())  # noqa: SLF001
