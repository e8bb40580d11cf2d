"""CSV and its kin, with one row per basket line."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from operator import itemgetter

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Int64s
from huopm._model.wording import flag
from huopm._reading.columns.header_row import HEAD_ROWS, Header, best_row, find_header
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.tables.report_rows import drop_report_rows
from huopm._reading.tables.table import POLARS_FAULTS, polars_table, table_lines
from huopm._reading.text.encoding import lines_from
from huopm._reading.text.records import (
    SEPARATORS,
    declared_separator,
    head_records,
    records,
    regularity,
)


def delimited_lines(text: bytes, options: Options) -> Lines:
    declared, text = declared_separator(text)
    separator = options.separator or declared or _likeliest_separator(text, options)
    head = head_records(text, separator, HEAD_ROWS)
    try:
        header = find_header([fields for _, fields in head] or [[]], options)
    except InputError:
        list(islice(records(text, separator), HEAD_ROWS))  # a broken quote is the deeper cause
        raise
    # The first row that Polars sees sets its number of columns, so it starts at the header.
    first_line, _ = head[header.position]
    frame, line_numbers = _read_regular(text, first_line, separator, header) or _read_irregular(
        text, separator, header
    )
    table = polars_table(frame, header.choice, _place(line_numbers))
    table.dot_is_usual = separator == ","
    drop_report_rows(table)
    return table_lines(table, options)


def _place(line_numbers: Int64s) -> Callable[[int], str]:
    return lambda row: f"line {line_numbers[row]}"


def _likeliest_separator(text: bytes, options: Options) -> str:
    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [fields for _, fields in head_records(text, separator, HEAD_ROWS)]
        score, position = best_row(rows, options.named)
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
    text: bytes, first_line: int, separator: str, header: Header
) -> tuple[pl.DataFrame, Int64s] | None:
    """Read with Polars, unless the text has quotes or rows on which it could go wrong unseen."""
    start, _ = next(islice(lines_from(text), first_line - 1, None))
    body = text[start:]
    if body.endswith(separator.encode()):
        body += b"\n"  # or Polars would not count the last field
    try:
        from huopm._reading.text.survey import lines_above_rows
    except ImportError:  # with no compiled module, the slower reader serves every file
        return None
    if separator == " ":
        return None
    with ThreadPoolExecutor(1) as pool:  # nearly every file passes, so Polars need not wait
        survey = pool.submit(lines_above_rows, body, ord(separator), len(header.names))
        frame = _scan(body, separator, header)
        lines_above = survey.result()
    if frame is None or lines_above is None or frame.height != len(lines_above):
        return None
    data = slice(int(header.is_written), None)
    return frame[data], lines_above[data] + first_line


def _scan(body: bytes, separator: str, header: Header) -> pl.DataFrame | None:
    positions = map(header.names.index, header.choice.roles.columns)
    try:
        rows = pl.scan_csv(body, has_header=False, separator=separator, infer_schema=False)
        if len(rows.collect_schema()) != len(header.names):
            return None
        return rows.select(pl.nth(at) for at in positions).collect(engine="streaming")
    except POLARS_FAULTS:
        return None


def _read_irregular(text: bytes, separator: str, header: Header) -> tuple[pl.DataFrame, Int64s]:
    names, width = header.choice.roles.columns, len(header.names)
    pick = itemgetter(*map(header.names.index, names), 0)  # with the 0, always a tuple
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
    columns = {str(at): cells[at :: len(names) + 1] for at in range(len(names))}
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return frame, np.array(line_numbers, np.int64)


def _too_many_fields(line: int, size: int, width: int) -> InputError:
    return InputError(
        f"line {line} has {size} fields and the header has {width}: put quotes around a value"
        f" that holds the separator, or name another with {flag('separator')}"
    )
