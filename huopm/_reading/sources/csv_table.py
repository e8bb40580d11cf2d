"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, islice, zip_longest
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Int64s
from huopm._model.wording import flag
from huopm._reading.cells.coded import coded_values
from huopm._reading.cells.encoding import lines_from
from huopm._reading.column import Column, SeriesColumn
from huopm._reading.plan import Plan
from huopm._reading.sources.csv_records import (
    SEPARATORS,
    declared_separator,
    head_records,
    records,
    regularity,
)
from huopm._reading.sources.header_row import HEAD_ROWS, Header, best_row, find_header
from huopm._reading.sources.rust_panics import POLARS_FAULTS
from huopm._reading.table import SAMPLE_ROWS, Columns, Origin, Table

_HEAD_BYTES = 2**16
_ONE_HOT_CELL = re.compile(r"(?i)(?:[01]|true|false)(?: \([0-9]+\))?")


class _Dialect(NamedTuple):
    separator: str
    header: Header
    first_line: int  # the header's


class DelimitedTable(Table):
    heading: bytes  # the text down to the header, if there is one

    def __init__(self, text: bytes, plan: Plan, earlier: Table | None = None) -> None:
        """An earlier file that is the same down to its header spares the search for that."""
        declared, self._text = declared_separator(text)
        if isinstance(earlier, DelimitedTable) and self._text.startswith(earlier.heading or b"\0"):
            self.dialect: _Dialect = earlier.dialect
        else:
            self.dialect = _dialect(self._text, plan.separator or declared, plan)
        separator, header, first_line = self.dialect
        end, _ = next(islice(lines_from(self._text), first_line, None), (0, b""))
        self.heading = self._text[: end * header.is_written]
        origin = Origin(
            settings={"separator": separator},
            notes=header.notes,
            advice=header.advice,
            is_report=True,
            dot_is_usual=separator == ",",
            shape=(separator, frozenset(header.names)),
        )
        super().__init__(header.names, origin, str)

    def read(self, names: Sequence[str]) -> list[Column]:
        separator, header, first_line = self.dialect
        where = self._text, separator, header, [self.positions[name] for name in names]
        frame, line_numbers = _read_regular(first_line, *where) or _read_irregular(*where)
        self._place = _place(line_numbers)
        return list(map(SeriesColumn, frame.get_columns()))

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        """Pieces of the text, since each column that is read costs a pass over all of it."""
        text, width, positions = self._text, len(self.names), self.positions
        separator, header, first_line = self.dialect
        start, _ = next(islice(lines_from(text), first_line - 1, None), (0, b""))
        head = text[start : start + _HEAD_BYTES]
        line_bytes = len(head) / max(head.count(b"\n"), 1)
        blocks = []
        for span in self.sample_blocks(int((len(text) - start) / max(line_bytes, 1)) + 1, size):
            first, stop = (start + int(line * line_bytes) for line in (span.start, span.stop))
            first = text.rfind(b"\n", 0, first) + 1
            piece = text[first : text.find(b"\n", stop) + 1 or len(text)]
            rows = _rows_of(piece, separator)[header.is_written and not span.start :]
            # A block may start inside quotes, and then its rows have any width.
            least = width // 2 if span.start else 0
            blocks.append(
                [row for row in rows if len(row) > least and any(row) and not any(row[width:])]
            )
        rows = list(chain.from_iterable(blocks))

        columns = list(zip_longest(*rows, fillvalue=""))
        columns += [("",) * len(rows)] * (width - len(columns))
        return Columns(self, lambda name: Column(coded_values(columns[positions[name]])))


def _dialect(text: bytes, separator: str | None, plan: Plan) -> _Dialect:
    separator = separator or _likeliest_separator(text, plan.taken)
    head = head_records(text, separator, HEAD_ROWS)
    if len(head) < 2:
        list(islice(records(text, separator), 2))  # reports a quote that is left open
    header = find_header([fields for _, fields in head] or [[]], plan.taken)
    first_line = head[header.position][0] if head else 1
    is_data = all(map(_ONE_HOT_CELL.fullmatch, header.names[1:])) and len(header.names) > 2
    if plan.form == "wide" and is_data:
        raise InputError(f"line {first_line}: a matrix needs a first row that names the items")
    return _Dialect(separator, header, first_line)


def _rows_of(piece: bytes, separator: str) -> list[list[str]]:
    """Faults are left for the reading of the whole text to report."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(
            csv.reader(
                io.StringIO(piece.decode(), "\n"), delimiter=separator, skipinitialspace=True
            )
        )
    return rows


def _place(line_numbers: Int64s) -> Callable[[int], str]:
    return lambda row: f"line {line_numbers[row]}"


def _likeliest_separator(text: bytes, named: Sequence[str]) -> str:
    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [fields for _, fields in head_records(text, separator, HEAD_ROWS)]
        score, position = best_row(rows, named)
        regular = regularity(rows)
        if separator != " ":
            return score if score > 1 else 0, regular > 0, regular
        # Spaces split any title into words, so they count only if the rows below split alike.
        below = [len(row) for row in rows[position:] if row]
        is_table = score > 1 and len(set(below)) == 1 and len(below) > 1
        return int(is_table), False, regular

    sample = text[: 2**20]
    return max(
        (mark for mark in SEPARATORS + " " if mark.encode() in sample), key=merit, default=","
    )


def _read_regular(
    first_line: int, text: bytes, separator: str, header: Header, positions: list[int]
) -> tuple[pl.DataFrame, Int64s] | None:
    """Read with Polars, unless the text has quotes or rows on which it could go wrong unseen."""
    # The first row that Polars sees sets its number of columns, so it starts at the header.
    start, _ = next(islice(lines_from(text), first_line - 1, None))
    body = text[start:]
    if body.endswith(separator.encode()):
        body += b"\n"  # or Polars would not count the last field
    try:
        from huopm._reading.sources.csv_check import lines_above_rows
    except ImportError:  # with no compiled module, the slower reader serves every file
        return None
    if separator == " ":
        return None
    with ThreadPoolExecutor(1) as pool:  # nearly every file passes, so Polars need not wait
        survey = pool.submit(lines_above_rows, body, ord(separator), len(header.names))
        frame = _scan(body, separator, header, positions)
        lines_above = survey.result()
    if frame is None or lines_above is None or frame.height != len(lines_above):
        return None
    data = slice(int(header.is_written), None)
    return frame[data], lines_above[data] + first_line


def _scan(body: bytes, separator: str, header: Header, positions: list[int]) -> pl.DataFrame | None:
    try:
        rows = pl.scan_csv(body, has_header=False, separator=separator, infer_schema=False)
        if len(rows.collect_schema()) != len(header.names):
            return None
        return rows.select(pl.nth(at) for at in positions).collect(engine="streaming")
    except POLARS_FAULTS:
        return None


def _read_irregular(
    text: bytes, separator: str, header: Header, positions: list[int]
) -> tuple[pl.DataFrame, Int64s]:
    width = len(header.names)
    pick = itemgetter(*positions, 0)  # with the 0, always a tuple
    cells: list[str] = []
    line_numbers: list[int] = []
    widths: Counter[int] = Counter()
    first_of_width: dict[int, int] = {}
    may_end_empty = False
    for line, fields in islice(records(text, separator), header.first_data_row, None):
        if len(fields) > width and "".join(fields[width:]).strip():
            raise _too_many_fields(line, len(fields), width)
        if any(fields):
            widths[len(fields)] += 1
            first_of_width.setdefault(len(fields), line)
            fields += [""] * (width - len(fields))
            may_end_empty = may_end_empty or not fields[width - 1]
            cells += pick(fields)
            line_numbers.append(line)
    # Spare separators at the end of a row are harmless, unless they could be an empty last field
    # that was pushed along by a separator further left.
    for size, line in first_of_width.items():
        if may_end_empty and size > max(width, widths.most_common(1)[0][0]):
            raise _too_many_fields(line, size, width)
    columns = {str(at): cells[at :: len(positions) + 1] for at in range(len(positions))}
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return frame, np.array(line_numbers, np.int64)


def _too_many_fields(line: int, size: int, width: int) -> InputError:
    return InputError(
        f"line {line} has {size} fields and the header has {width}: put quotes around a value"
        f" that holds the separator, or name another with {flag('separator')}"
    )
