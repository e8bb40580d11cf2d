"""The tokenizer for files of one basket a line, in plain Python. `spmf_tokens.pyx` is its twin.

The grammar is stated here. The compiled twin only finds the first line that breaks it;
`parse_line` then says why, so that both give the same message.
"""

import io
import re
from array import array

import numpy as np

from huopm._base.types import Floats, Int32s, Int64s
from huopm._base.wording import counted, quoted

# The grammars of a line
UTILITIES = 0  # 1 4:14:6 8
ITEMS = 1  # 1 4
QUANTITIES = 2  # 2, 1, 3, 4

NUMBER = re.compile(rb"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|nan", re.IGNORECASE)
_WORD = re.compile(rb"[^ \t]+")
_MAX_ID = 2**63 - 1
_MAX_ID_DIGITS = 19
_MAX_TOKEN_BYTES = 400


def scan(
    text: bytes, start: int, grammar: int
) -> tuple[Int32s, Int64s, Floats, Int64s, Floats, Int64s, int]:
    """Tokenize from the offset `start`, as far as the first faulty line.

    Return, per line of a basket, the item's code; the item id of each code; per line, the utility
    or quantity; per basket, its length, its declared total and the lines of text before it;
    and the offset of the faulty line, or -1. What a grammar lacks is empty.
    """
    code_of: dict[int, int] = {}
    codes, numbers = array("i"), array("d")
    lengths, totals, rows = array("q"), array("d"), array("q")
    fault = -1
    (file := io.BytesIO(text)).seek(start)
    for row, whole in enumerate(file):
        if is_blank_or_comment(line := whole.removesuffix(b"\n")):
            continue
        try:
            ids, line_numbers, total = parse_line(line, grammar)
        except ValueError:
            fault = file.tell() - len(whole)
            break
        codes.extend(code_of.setdefault(item, len(code_of)) for item in ids)
        numbers.extend(line_numbers)
        lengths.append(len(ids))
        totals.extend(total)
        rows.append(row)
    by_basket = np.array(lengths), np.array(totals), np.array(rows)
    return np.array(codes), np.array([*code_of], np.int64), np.array(numbers), *by_basket, fault


def is_blank_or_comment(line: bytes) -> bool:
    return line.lstrip(b" \t")[:1] in (b"", b"#", b"%", b"@")


def parse_line(line: bytes, grammar: int) -> tuple[list[int], list[float], list[float]]:
    """Return the ids, their numbers and the total, if any. Raise `ValueError` on a fault."""
    if grammar == QUANTITIES:
        line = line.rstrip(b", \t")  # a spreadsheet pads short rows with commas
        fields = [field.strip(b" \t") for field in line.split(b",")] if line else []
        quantities = [_number(field, "quantity") for field in fields[::2]]
        if len(fields) % 2:
            found = counted(len(fields), "number")
            raise ValueError(f"expected pairs of quantity, item, not {found}")
        return [_id(field) for field in fields[1::2]], quantities, []
    items, *others = line.split(b":")
    if grammar == ITEMS and others:
        raise ValueError("this basket has utilities, and the first one has none")
    if grammar == UTILITIES and len(others) != 2:
        raise ValueError(f"expected items:total:utilities, as in 1 4:14:6 8, not {quoted(line)}")
    ids = [_id(word) for word in _WORD.findall(items)]
    if grammar == ITEMS:
        return ids, [], []
    total = _number(others[0].strip(b" \t"), "total")
    utilities = [_number(word, "utility") for word in _WORD.findall(others[1])]
    if len(ids) != len(utilities):
        found = counted(len(utilities), "utility", "utilities")
        raise ValueError(f"{counted(len(ids), 'item')} but {found}")
    return ids, utilities, [total]


def _id(word: bytes) -> int:
    if not (word.isdigit() and len(word) <= _MAX_ID_DIGITS and int(word) <= _MAX_ID):
        raise ValueError(f"the item {quoted(word)} is not a whole number from 0 to 2^63 - 1")
    return int(word)


def _number(word: bytes, role: str) -> float:
    if len(word) > _MAX_TOKEN_BYTES or not NUMBER.fullmatch(word):
        raise ValueError(f"the {role} {quoted(word)} is not a finite number")
    return float(word)
