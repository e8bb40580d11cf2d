"""Files that are alike, as one table."""

from huopm._reading.options import Options
from huopm._reading.sources.content import binary_format
from huopm._reading.sources.delimited import DelimitedGrid
from huopm._reading.sources.parquet import ParquetGrid
from huopm._reading.tables.stacked_grid import StackedGrid


def stacked_grid(contents: list[bytes], names: list[str], options: Options) -> StackedGrid | None:
    if binary_format(contents[0]):
        grids = list(map(ParquetGrid, contents))
        are_alike = all(grid.schema == grids[0].schema for grid in grids)
        return StackedGrid(grids, names) if are_alike else None
    first = DelimitedGrid(contents[0], options)
    alike = list(filter(None, map(first.with_text, contents)))
    return StackedGrid(alike, names) if len(alike) == len(contents) else None
