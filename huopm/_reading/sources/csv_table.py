"""CSV and its kin as a table. It is read in blocks, and only codes and distinct cells are kept."""

import re
from array import array
from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import islice, zip_longest
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.content import Content, line_end
from huopm._base.errors import InputError, SampleMisled
from huopm._base.threads import reading_progress
from huopm._base.wording import quoted
from huopm._reading.cells.coded import coded_values
from huopm._reading.cells.encoding import lines_from
from huopm._reading.cells.keywords import is_numeral
from huopm._reading.column import Column, batch_column, stacked_column, text_column
from huopm._reading.lines import check_sizes
from huopm._reading.plan import Plan
from huopm._reading.sources.csv_records import (
    SEPARATORS,
    declared_separator,
    head_records,
    likeliest_separator,
    records,
    refuse_cut_row,
)
from huopm._reading.sources.header_row import HEAD_ROWS, Header, find_header, later_header
from huopm._reading.table import SAMPLE_ROWS, Columns, Origin, Table

if TYPE_CHECKING:
    from huopm._reading.sources.csv_cells import Block

_MOST_THREADS = 16  # more would only wait for the slowest column
_MOST_GROWTH = 256  # of the room for codes, as the first rows may be unusually short
_TO_FIT_THE_CACHE = 3
_WORTH_A_THREAD = 2**18  # bytes
_CELLS_A_BATCH = 8  # for each of its rows
_HEAD_BYTES = 2**16
_MOST_MENDS_SAID = 3
_ONE_HOT_CELL = re.compile(r"(?i)(?:[01]|true|false)(?: \([0-9]+\))?")


class DelimitedTable(Table):
    dialect: tuple[str, Header, int]
    heading: bytes  # the text down to the header, if there is one

    def __init__(self, text: Content, plan: Plan, earlier: Table | None = None) -> None:
        """An earlier file that is the same down to its header spares the search for that."""
        declared, text = declared_separator(text)
        if isinstance(earlier, DelimitedTable) and text.startswith(earlier.heading or b"\0"):
            self.dialect = earlier.dialect
        else:
            self.dialect = _dialect(text, plan.separator or declared, plan)
        separator, header, self._first_line = self.dialect
        self._text, self._separator, self._header = text, separator, header
        self._top, _ = next(islice(lines_from(text), self._first_line - 1, None), (0, b""))
        end = text.find(b"\n", self._top) + 1
        self.heading = text[:end] if header.is_written else b""
        refuse_cut_row(text, separator, len(header.names))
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
        self._written = self.positions if header.is_written else {}  # which a later header has

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        """Pieces of the text, since each column that is read costs a pass over all of it."""
        if self._is_mended:
            self.fetch(self.names)
            return super().sample(size)
        self._is_sampled = True
        text, top, width = self._text, self._top, len(self.names)
        head = text[top : top + _HEAD_BYTES]
        line_bytes = len(head) / max(head.count(b"\n"), 1)
        rows: list[list[str]] = []
        for span in self.sample_blocks(int((len(text) - top) / max(line_bytes, 1)) + 1, size):
            first, stop = (top + int(line * line_bytes) for line in (span.start, span.stop))
            piece = text[text.rfind(b"\n", 0, first) + 1 : line_end(text, stop)]
            own = [fields for _, fields in head_records(piece, self._separator)]
            if self._header.is_written and not span.start:
                own = own[1:]
            # A block may start inside quotes, and then its rows have any width.
            least = width // 2 if span.start else 0
            rows += (row for row in own if len(row) > least and any(row) and not any(row[width:]))
        columns = dict(zip(self.names, zip_longest(self.names, *rows, fillvalue=""), strict=False))
        return Columns(self, lambda name: Column(coded_values(columns[name][1:])))

    def read(self, names: Sequence[str]) -> list[Column]:
        positions = [self.positions[name] for name in names]
        return self._read_regular(positions) or self._read_irregular(positions)

    def _read_regular(self, positions: list[int]) -> list[Column] | None:
        """None if some row needs the care of `_read_irregular`."""
        try:
            from huopm._reading.sources.csv_cells import PADDING, Cells, hashes_of, split_block
        except ImportError:  # with no compiled module, the slower reader serves every file
            return None
        if self._separator == " ":
            return None
        text, top, width = self._text, self._top, len(self.names)
        fields = np.array(positions, np.int32)
        sought = hashes_of([name.encode() for name in self._written if not is_numeral(name)])

        def split(start: int, stop: int) -> "Block | None":
            padded = text[start : stop + PADDING].ljust(stop - start + PADDING, b"\n")
            has_header = self._header.is_written and start == top
            block = split_block(padded, ord(self._separator), fields, width, has_header, sought)
            return block if block and all(map(self._is_one_row, {*block.odd})) else None

        def number(block: "Block", first_column: int) -> None:
            for at in range(first_column, len(positions), _MOST_THREADS):
                cells[at].number_block(block, at, codes[at][n_rows : n_rows + block.n_rows])

        cells, codes = [Cells() for _ in positions], [np.empty(0, np.int32) for _ in positions]
        breaks, n_rows = array("q"), 0
        n_threads = min(pl.thread_pool_size(), _MOST_THREADS)
        with reading_progress("reading", len(text)) as show, ThreadPoolExecutor(n_threads) as pool:
            blocks = _blocks(text, top, lambda *span: pool.submit(split, *span), n_threads)
            for block, end in blocks:
                if block is None:
                    return None
                check_sizes(lines=(stop := n_rows + block.n_rows))
                if stop > len(codes[0]):  # room that is never used costs no memory
                    size = stop + int(1.1 * stop * (len(text) - end) / (end - top))
                    for at, own in enumerate(codes):
                        codes[at] = np.empty(min(size, _MOST_GROWTH * stop), np.int32)
                        codes[at][:n_rows] = own[:n_rows]
                list(pool.map(partial(number, block), range(len(positions))[:_MOST_THREADS]))
                breaks.extend(n_rows + row for row in block.breaks)
                n_rows = stop
                show(end)
        first_line = self._first_line + self._header.is_written
        self._place = lambda row: f"line {first_line + row + bisect_left(breaks, row)}"
        texts = [cells.pop().joined() for _ in positions]
        return [text_column(texts.pop(), own[:n_rows]) for own in codes]

    def _is_one_row(self, text: bytes) -> bool:
        """And no header but the first again."""
        with suppress(InputError):
            (_, fields), *others = records(text, self._separator)
            order = later_header(self._written, fields, "") or []
            return not others and order == sorted(order) and not self._other_separator(fields)
        return False

    def _other_separator(self, fields: list[str]) -> str | None:
        """One at which a short row would be whole, as where two exports were joined."""
        row, width = "".join(fields), len(self.names)
        marks = SEPARATORS if width > 2 and width >= 2 * len(fields) else ""
        return next((mark for mark in marks if row.count(mark) == width - 1), None)

    def _read_irregular(self, positions: list[int]) -> list[Column]:
        pick = itemgetter(*positions, 0)  # with the 0, always a tuple
        mends: list[str] = []
        rows, line_numbers = self._rows(mends), array("q")
        n_rows = max(limits.BATCH_ROWS // max(len(positions), _CELLS_A_BATCH), 100)
        batches: list[list[Column]] = []
        with reading_progress("reading", 0, "lines") as show:
            while len(line_numbers) == n_rows * len(batches):
                cells: list[str] = []
                for line, fields in islice(rows, n_rows):
                    cells += pick(fields)
                    line_numbers.append(line)
                columns = (cells[at :: len(positions) + 1] for at in range(len(positions)))
                batches.append([batch_column(pl.Series(own, dtype=pl.String)) for own in columns])
                show(len(line_numbers))
        self._place = lambda row: f"line {line_numbers[row]}"
        if mends and not self._is_mended:
            self._is_mended = True
            self._notes += mends[:_MOST_MENDS_SAID]
            if self._is_sampled:
                raise SampleMisled(f"{mends[0]}. Mend the file there")
        return list(map(stacked_column, zip(*batches, strict=True)))

    def _rows(self, mends: list[str]) -> Iterator[tuple[int, list[str]]]:
        """At the header's width or more and in its order, with the number of their line."""
        names, width = self._written, len(self.names)
        is_data, order = names.keys().isdisjoint, None
        widths: Counter[int] = Counter()
        first_of_width: dict[int, int] = {}
        may_end_empty = False
        rows = records(self._text, self._separator, mends)
        for line, fields in islice(rows, self._header.first_data_row, None):
            may_be_header = not is_data(map(str.strip, fields))
            if may_be_header and (own := later_header(names, fields, f"line {line}")):
                order = None if own == sorted(own) else own
                if order:
                    mends.append(
                        f"the header in line {line} has another order, and is read by name"
                    )
                yield line, self.names
                continue
            if len(fields) > width and "".join(fields[width:]).strip():
                raise _too_many_fields(line, len(fields), width)
            if (size := len(fields)) < width and (mark := self._other_separator(fields)):
                raise InputError(
                    f"line {line} has {quoted(mark)} between its cells, unlike the lines above."
                    " Save the rows from there on as a file of their own, and give both"
                )
            fields += [""] * (width - size)
            if any(fields):
                widths[size] += 1
                first_of_width.setdefault(size, line)
                may_end_empty = may_end_empty or not fields[width - 1]
            yield line, [fields[at] for at in order] if order else fields
        # Spare separators at the end of a row are harmless, unless they could be an empty last
        # field that was pushed along by a separator further left.
        for size, line in first_of_width.items():
            if may_end_empty and size > max(width, widths.most_common(1)[0][0]):
                raise _too_many_fields(line, size, width)


def _dialect(text: Content, separator: str | None, plan: Plan) -> tuple[str, Header, int]:
    """The separator, the header, and its line or that of the last row that explains it."""
    separator = separator or likeliest_separator(text, plan.taken)
    head = head_records(text, separator, HEAD_ROWS)
    if len(head) < 2:
        list(islice(records(text, separator), 2))  # reports a quote that is left open
    header = find_header([fields for _, fields in head] or [[]], plan.taken)
    first_line = head[header.first_data_row - header.is_written][0] if head else 1
    is_data = all(map(_ONE_HOT_CELL.fullmatch, header.names[1:])) and len(header.names) > 2
    if plan.form == "wide" and is_data:
        raise InputError(f"line {first_line}: a matrix needs a first row that names the items")
    return separator, header, first_line


def _blocks(
    text: Content, start: int, submit: Callable[[int, int], Future["Block | None"]], n_threads: int
) -> Iterator[tuple["Block | None", int]]:
    """With their ends. Threads work ahead, as if no block began within quotes."""
    share = len(text) // (2 * n_threads) + _WORTH_A_THREAD
    size = usual = min(limits.BLOCK_BYTES // _TO_FIT_THE_CACHE, share)
    ahead: deque[tuple[int, int, Future[Block | None]]] = deque()
    while start < len(text) or ahead:
        while start < len(text) and len(ahead) <= n_threads:
            stop = line_end(text, start + size)
            ahead.append((start, stop, submit(start, stop)))
            start, size = stop, usual
        first, stop, job = ahead.popleft()
        block = job.result()
        end = first + block.n_bytes if block else stop
        if end < stop:
            if stop == len(text) or stop - end > limits.MAX_TEXT_LINE_BYTES:
                block = None  # the quote is never closed
            else:
                start, size = end, max(size, 2 * (stop - end))
                ahead.clear()
        if not block or end > first:
            yield block, end


def _too_many_fields(line: int, size: int, width: int) -> InputError:
    return InputError(
        f"line {line} has {size} fields and the header has {width}: put quotes around a value"
        f" that holds the separator, or name another with {flag('separator')}"
    )
