"""CSV and its kin: the separator, the header and a sample."""

import re
from collections.abc import Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from huopm._base import limits
from huopm._base.content import Content, line_end
from huopm._base.errors import InputError, SampleMisled
from huopm._reading.cells.coded import coded_values
from huopm._reading.cells.encoding import lines_from
from huopm._reading.column import Column
from huopm._reading.plan import Plan
from huopm._reading.sources.csv_columns import read_irregular, read_regular
from huopm._reading.sources.csv_records import (
    declared_separator,
    head_records,
    likeliest_separator,
    records,
    refuse_cut_row,
)
from huopm._reading.sources.header_row import HEAD_ROWS, Header, find_header
from huopm._reading.table import SAMPLE_ROWS, Columns, Origin, Table

_HEAD_BYTES = 2**16
_MOST_MENDS_SAID = 3
_ONE_HOT_CELL = re.compile(r"(?i)(?:[01]|true|false)(?: \([0-9]+\))?")


class _Dialect(NamedTuple):
    separator: str
    header: Header
    first_line: int  # the header's, or that of the last row that explains it


class DelimitedTable(Table):
    heading: bytes  # the text down to the header, if there is one

    def __init__(self, text: Content, plan: Plan, earlier: Table | None = None) -> None:
        """An earlier file that is the same down to its header spares the search for that."""
        declared, self._text = declared_separator(text)
        if isinstance(earlier, DelimitedTable) and self._text.startswith(earlier.heading or b"\0"):
            self.dialect: _Dialect = earlier.dialect
        else:
            self.dialect = _dialect(self._text, plan.separator or declared, plan)
        separator, header, first_line = self.dialect
        end, _ = next(islice(lines_from(self._text), first_line, None), (0, b""))
        self.heading = self._text[:end] if header.is_written else b""
        refuse_cut_row(self._text, separator, len(header.names))
        self._notes, self._is_sampled, self._is_mended = [*header.notes], False, False
        origin = Origin(
            settings={"separator": separator},
            notes=self._notes,
            advice=header.advice,
            is_report=True,
            is_long=len(text) > limits.BLOCK_BYTES,
            dot_is_usual=separator == ",",
            shape=(separator, frozenset(header.names)),
        )
        super().__init__(header.names, origin, str)

    def read(self, names: Sequence[str]) -> list[Column]:
        separator, header, first_line = self.dialect
        where = self._text, separator, header, [self.positions[name] for name in names]
        mends: list[str] = []
        columns, self._place = read_regular(first_line, *where) or read_irregular(*where, mends)
        if mends and not self._is_mended:
            self._is_mended = True
            self._notes += mends[:_MOST_MENDS_SAID]
            if self._is_sampled:
                raise SampleMisled(f"{mends[0]}. Mend the file there")
        return columns

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        """Pieces of the text, since each column that is read costs a pass over all of it."""
        if self._is_mended:
            self.fetch(self.names)
            return super().sample(size)
        self._is_sampled = True
        text, width, positions = self._text, len(self.names), self.positions
        separator, header, first_line = self.dialect
        start, _ = next(islice(lines_from(text), first_line - 1, None), (0, b""))
        head = text[start : start + _HEAD_BYTES]
        line_bytes = len(head) / max(head.count(b"\n"), 1)
        blocks = []
        for span in self.sample_blocks(int((len(text) - start) / max(line_bytes, 1)) + 1, size):
            first, stop = (start + int(line * line_bytes) for line in (span.start, span.stop))
            first = text.rfind(b"\n", 0, first) + 1
            piece = text[first : line_end(text, stop)]
            rows = [fields for _, fields in head_records(piece, separator)]
            if header.is_written and not span.start:
                rows = rows[1:]
            # A block may start inside quotes, and then its rows have any width.
            least = width // 2 if span.start else 0
            blocks.append(
                [row for row in rows if len(row) > least and any(row) and not any(row[width:])]
            )
        rows = list(chain.from_iterable(blocks))

        columns = list(zip_longest(*rows, fillvalue=""))
        columns += [("",) * len(rows)] * (width - len(columns))
        return Columns(self, lambda name: Column(coded_values(columns[positions[name]])))


def _dialect(text: Content, separator: str | None, plan: Plan) -> _Dialect:
    separator = separator or likeliest_separator(text, plan.taken)
    head = head_records(text, separator, HEAD_ROWS)
    if len(head) < 2:
        list(islice(records(text, separator), 2))  # reports a quote that is left open
    header = find_header([fields for _, fields in head] or [[]], plan.taken)
    first_line = head[header.position + header.n_help_rows][0] if head else 1
    is_data = all(map(_ONE_HOT_CELL.fullmatch, header.names[1:])) and len(header.names) > 2
    if plan.form == "wide" and is_data:
        raise InputError(f"line {first_line}: a matrix needs a first row that names the items")
    return _Dialect(separator, header, first_line)
