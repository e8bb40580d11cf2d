"""The columns of delimited text, read in blocks. Only codes and the distinct cells are kept."""

from array import array
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.content import Content, line_end
from huopm._base.errors import InputError
from huopm._base.threads import reading_progress
from huopm._base.types import Int64s
from huopm._reading.cells.encoding import lines_from
from huopm._reading.cells.keywords import is_numeral
from huopm._reading.column import Column, batch_column, stacked_column, text_column
from huopm._reading.lines import Place, check_sizes
from huopm._reading.sources.csv_records import records
from huopm._reading.sources.header_row import Header, later_header

if TYPE_CHECKING:
    from huopm._reading.sources.csv_cells import Block

_MOST_THREADS = 16  # more would only wait for the slowest column
_MOST_GROWTH = 256  # of the room for codes, as the first rows may be unusually short
_TO_FIT_THE_CACHE = 3
_WORTH_A_THREAD = 2**18  # bytes
_CELLS_A_BATCH = 8  # for each of its rows


def read_regular(
    first_line: int, text: Content, separator: str, header: Header, positions: list[int]
) -> tuple[list[Column], Place] | None:
    """None if some row needs the care of `read_irregular`."""
    try:
        from huopm._reading.sources.csv_cells import PADDING, Cells, hashes_of, split_block
    except ImportError:  # with no compiled module, the slower reader serves every file
        return None
    if separator == " ":
        return None
    top, _ = next(islice(lines_from(text), first_line - 1, None))
    fields = np.array(positions, np.int32)
    names = {name: at for at, name in enumerate(header.names)} if header.is_written else {}
    sought = hashes_of([name.encode() for name in names if not is_numeral(name)])

    def split(start: int, stop: int) -> "Block | None":
        padded = text[start : stop + PADDING].ljust(stop - start + PADDING, b"\n")
        has_header = header.is_written and start == top
        block = split_block(padded, ord(separator), fields, len(header.names), has_header, sought)
        return (
            block
            if block and all(_is_one_row(row, separator, names) for row in {*block.odd})
            else None
        )

    def number(block: "Block", columns: range) -> None:
        for at in columns:
            cells[at].number_block(block, at, codes[at][n_rows : n_rows + block.n_rows])

    cells, codes = [Cells() for _ in positions], [np.empty(0, np.int32) for _ in positions]
    breaks, n_rows = [], 0
    n_threads = min(pl.thread_pool_size(), _MOST_THREADS)
    shares = [
        range(at, len(positions), _MOST_THREADS) for at in range(len(positions))[:_MOST_THREADS]
    ]
    with reading_progress("reading", len(text)) as show, ThreadPoolExecutor(n_threads) as pool:
        for block, end in _blocks(text, top, split, pool, n_threads):
            if block is None:
                return None
            check_sizes(lines=(stop := n_rows + block.n_rows))
            if stop > len(codes[0]):  # room that is never used costs no memory
                size = stop + int(1.1 * stop * (len(text) - end) / (end - top))
                for at, own in enumerate(codes):
                    codes[at] = np.empty(min(size, _MOST_GROWTH * stop), np.int32)
                    codes[at][:n_rows] = own[:n_rows]
            jobs = [pool.submit(number, block, share) for share in shares]
            breaks.append(np.array(block.breaks, np.int64) + n_rows)
            show(end)
            for job in jobs:
                job.result()
            n_rows = stop
    texts = [cells.pop().joined() for _ in positions]
    columns = [text_column(texts.pop(), own[:n_rows]) for own in codes]
    return columns, _place_below(first_line + header.is_written, np.concatenate(breaks))


def _is_one_row(text: bytes, separator: str, names: dict[str, int]) -> bool:
    """And no header but the first again."""
    try:
        rows = [fields for _, fields in records(text, separator)]
        return len(rows) == 1 and later_header(names, rows[0], "") in (None, [*names.values()])
    except InputError:
        return False


def _place_below(first_line: int, breaks: Int64s) -> Place:
    return lambda row: f"line {first_line + row + breaks.searchsorted(row)}"


def _blocks(
    text: Content,
    start: int,
    split: Callable[[int, int], "Block | None"],
    pool: ThreadPoolExecutor,
    n_threads: int,
) -> Iterator[tuple["Block | None", int]]:
    """With their ends. Threads work ahead, as if no block began within quotes."""
    size = usual = min(
        limits.BLOCK_BYTES // _TO_FIT_THE_CACHE, len(text) // (2 * n_threads) + _WORTH_A_THREAD
    )
    ahead: deque[tuple[int, int, Future[Block | None]]] = deque()
    while start < len(text) or ahead:
        while start < len(text) and len(ahead) <= n_threads:
            stop = line_end(text, start + size)
            ahead.append((start, stop, pool.submit(split, start, stop)))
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


def read_irregular(
    text: Content, separator: str, header: Header, positions: list[int], notes: list[str]
) -> tuple[list[Column], Place]:
    """What it mends is added to the notes."""
    pick = itemgetter(*positions, 0)  # with the 0, always a tuple
    rows, line_numbers = _rows(text, separator, header, notes), array("q")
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
    whole = list(map(stacked_column, zip(*batches, strict=True)))
    return whole, lambda row: f"line {line_numbers[row]}"


def _rows(
    text: Content, separator: str, header: Header, notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """At the header's width or more and in its order, with the number of their line."""
    width = len(header.names)
    names = {name: at for at, name in enumerate(header.names)} if header.is_written else {}
    is_data, order = names.keys().isdisjoint, None
    widths: Counter[int] = Counter()
    first_of_width: dict[int, int] = {}
    may_end_empty = False
    for line, fields in islice(records(text, separator, notes), header.first_data_row, None):
        if not is_data(map(str.strip, fields)) and (
            own := later_header(names, fields, f"line {line}")
        ):
            fields, order = [*names], None if own == sorted(own) else own
            if order:
                notes.append(f"the header in line {line} has another order, and is read by name")
            yield line, fields
            continue
        if len(fields) > width and "".join(fields[width:]).strip():
            raise _too_many_fields(line, len(fields), width)
        size = len(fields)
        fields += [""] * (width - size)
        if any(fields):
            widths[size] += 1
            first_of_width.setdefault(size, line)
            may_end_empty = may_end_empty or not fields[width - 1]
        yield line, [fields[at] for at in order] if order else fields
    # Spare separators at the end of a row are harmless, unless they could be an empty last field
    # that was pushed along by a separator further left.
    for size, line in first_of_width.items():
        if may_end_empty and size > max(width, widths.most_common(1)[0][0]):
            raise _too_many_fields(line, size, width)


def _too_many_fields(line: int, size: int, width: int) -> InputError:
    return InputError(
        f"line {line} has {size} fields and the header has {width}: put quotes around a value"
        f" that holds the separator, or name another with {flag('separator')}"
    )
