"""Delimited text, record by record, through the standard library's forgiving reader."""

import importlib.util
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from huopm._base import limits
from huopm._base.content import Content, Store, as_file, blocks, part
from huopm._base.errors import InputError
from huopm._reading.cells.encoding import line_number
from huopm._reading.sources.header_row import HEAD_ROWS, best_row

SEPARATORS = "\t;,|"  # on a tie the earlier wins: a comma may be a decimal mark, a tab never is
_DECLARATION = re.compile(rb'"?sep=([ -!#-~\t])"?[,;\t]*(?:\r?\n|\Z)', re.IGNORECASE)
_ALL_QUOTED_AS = rb'(?:[^"]++|(?<![^,;\t|\n])"(?:%s)*+"(?![^,;\t|\r\n]))*+'
_DOUBLED = re.compile(_ALL_QUOTED_AS % rb'[^"]++|""')
_ESCAPED = re.compile(_ALL_QUOTED_AS % rb'[^"\\]++|\\[\s\S]')
_FIGURE = re.compile(r"(?!.*[^\W\d]{2} ).*[0-9].*")  # a number, an id or a date, but no sentence
_TAIL_BYTES = 2**13
_ENOUGH_ROWS = 3

Record = tuple[int, list[str]]  # the number of its first line, and its fields


def _own_csv() -> Any:
    """The standard reader's limit on a cell is the module's. A copy leaves that of others alone."""
    spec: Any = importlib.util.find_spec("_csv")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.field_size_limit(limits.MAX_TEXT_LINE_BYTES)
    return module


csv = _own_csv()


def declared_separator(text: Content) -> tuple[str | None, Content]:
    """Take Excel's `sep=;` line off the text. An empty line keeps the lines' numbers true."""
    if match := _DECLARATION.match(text[: 2**17]):
        return match[1].decode(), part(text, match.end() - 1) if match[0].endswith(b"\n") else b"\n"
    return None, text


def with_doubled_quotes(text: Content) -> Content:
    r"""Spark writes \" in a quoted cell. It takes text that is well formed in that way alone."""
    for block in blocks(text, size=2**20):
        if b'\\"' not in block:
            continue
        if (is_escaped := bool(_ESCAPED.fullmatch(block))) != bool(_DOUBLED.fullmatch(block)):
            return Store().keep(map(_unescaped, blocks(text))) if is_escaped else text
    return text


def _unescaped(block: bytes) -> bytes:
    return b"\\".join(each.replace(b'\\"', b'""') for each in block.split(b"\\\\"))


def records(text: Content, separator: str, notes: list[str] | None = None) -> Iterator[Record]:
    spanned: list[str] = []

    def remembered() -> Iterator[str]:
        for line in io.TextIOWrapper(as_file(text), "utf-8"):
            spanned.append(line)
            yield line if line.endswith("\n") else line + "\n"

    number = 1
    try:
        for fields in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
            # A quote left open swallows what follows, and only a strict reader objects.
            if len(spanned) > 1 or (fields and fields[-1].endswith("\n")):
                tidied = [re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', s) for s in spanned]
                list(csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True))
                rows = _swallowed_rows(fields, separator, number)
                if len(rows) > 1 and notes is not None:
                    notes.append(f"the quote in line {number} is text, as whole rows follow it")
                yield from enumerate(rows, number)
            else:
                yield number, fields
            number += len(spanned)
            spanned.clear()
    except csv.Error:
        raise InputError(
            f"line {number}: a quote opens here and is not closed. Remove it if it is a slip, or"
            " get the file again if it was cut short"
        ) from None


def _swallowed_rows(fields: list[str], separator: str, line: int) -> list[list[str]]:
    """The rows between two stray quotes, or else the one row that has a real note."""
    for at, cell in enumerate(fields):
        rows = [own.split(separator) for own in f'"{cell}"'.split("\n")]
        first, last = [*fields[:at], *rows[0]], [*rows[-1], *fields[at + 1 :]]
        if len(rows) == 1 or len(first) < max(len(fields), 2):
            continue
        rows = [first, *rows[1:-1], last]
        alike = [row for row in rows[1:] if len(row) == len(first) and _are_alike(first, row)]
        if len(rows) > _ENOUGH_ROWS and not any(map(_FIGURE.match, first)):  # a table of words
            alike = rows[1:] if all(len(row) == len(first) for row in rows) else []
        if last in alike and '"' not in cell:
            return rows
        if alike:
            raise InputError(
                f"line {line}: a quote opens here, and the cell holds whole rows down to line"
                f" {line + len(rows) - 1}. Remove the stray quotes from those two lines"
            )
    return [fields]


def _are_alike(row: list[str], other: list[str]) -> bool:
    """Whether the other has figures where the row has."""
    pairs = zip(row, other, strict=False)
    found = [bool(_FIGURE.match(b)) for a, b in pairs if b.strip() and _FIGURE.match(a)]
    return 3 * sum(found) > 2 * len(found)


def refuse_cut_row(text: Content, separator: str, width: int) -> None:
    """The last line has no line break, starts as the rows above it do, and is shorter than all."""
    above, _, last = text[-_TAIL_BYTES - 100 * width :].rpartition(b"\n")
    if not last.strip() or last.count(b'"') % 2:
        return
    cut = [cell for _, fields in head_records(last, separator) for cell in fields]
    rows = (fields for _, fields in head_records(above.partition(b"\n")[2], separator))
    sizes = [
        len(row)
        for row in rows
        if cut and row and (row[0].startswith(cut[0] or "\0") or _are_alike(row, cut[:-1] or cut))
    ]
    if len(sizes) >= _ENOUGH_ROWS and len(cut) < min(*sizes, width):
        raise InputError(
            f"line {line_number(text, len(text))}: the file ends inside this row, so it was cut"
            " short. Get it again. If it is whole, end its last line with a line break"
        )


def head_records(text: Content, separator: str, most: int | None = None) -> list[Record]:
    """The first records, as far as they can be read: the separator may be a wrong guess."""
    head: list[Record] = []
    with suppress(InputError):  # if the separator is right, reading the whole text reports it
        head.extend(islice(records(text, separator), most))
    return head


def likeliest_separator(text: Content, named: Sequence[str]) -> str:
    """By a header that it splits, and then by the rows of the commonest width above one."""

    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [fields for _, fields in head_records(text, separator, HEAD_ROWS)]
        score, position = best_row(rows, named)
        regular = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        if separator != " ":
            return score if score > 1 else 0, regular > 0, regular
        # Spaces split any title into words, so they count only if the rows below split alike.
        below = [len(row) for row in rows[position:] if row]
        is_table = score > 1 and len(set(below)) == 1 and len(below) > 1
        return int(is_table), False, regular

    sample = text[: 2**20]
    present = [mark for mark in SEPARATORS + " " if mark.encode() in sample]
    return max(present, key=merit, default=",")
