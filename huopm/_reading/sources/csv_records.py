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
from huopm._base.content import Content, as_file, part
from huopm._base.errors import InputError
from huopm._reading.sources.header_row import HEAD_ROWS, best_row

SEPARATORS = "\t;,|"  # on a tie the earlier wins: a comma may be a decimal mark, a tab never is
_DECLARATION = re.compile(rb'"?sep=([ -!#-~\t])"?[,;\t]*(?:\n|\Z)', re.IGNORECASE)


def _own_csv() -> Any:
    """The standard reader's limit on a cell is the module's. A copy leaves that of others alone."""
    spec = importlib.util.find_spec("_csv")
    assert spec
    assert spec.loader
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.field_size_limit(limits.MAX_TEXT_LINE_BYTES)
    return module


csv = _own_csv()


def declared_separator(text: Content) -> tuple[str | None, Content]:
    """Take Excel's `sep=;` line off the text. An empty line keeps the lines' numbers true."""
    if match := _DECLARATION.match(text[: 2**17]):
        return match[1].decode(), part(text, match.end() - 1) if match[0].endswith(b"\n") else b"\n"
    return None, text


def records(text: Content, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each record's fields with the number of its first line."""
    spanned: list[str] = []

    def remembered() -> Iterator[str]:
        for line in io.TextIOWrapper(as_file(text), "utf-8", newline="\n"):
            spanned.append(line)
            yield line if line.endswith("\n") else line + "\n"

    number = 1
    try:
        for fields in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
            # A quote left open swallows what follows, and only a strict reader objects.
            if len(spanned) > 1 or (fields and fields[-1].endswith("\n")):
                tidied = [re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', s) for s in spanned]
                list(csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True))
            yield number, fields
            number += len(spanned)
            spanned.clear()
    except csv.Error:
        raise InputError(f"line {number}: a quote opens here and is not closed") from None


def head_records(
    text: Content, separator: str, most: int | None = None
) -> list[tuple[int, list[str]]]:
    """The first records, as far as they can be read: the separator may be a wrong guess."""
    head: list[tuple[int, list[str]]] = []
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
    return max(
        (mark for mark in SEPARATORS + " " if mark.encode() in sample), key=merit, default=","
    )
