"""Files of one basket of numbered items a line: SPMF's format and that of the HUOPM authors."""

import re

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.content import Content, line_end
from huopm._base.errors import InputError, LimitError
from huopm._base.types import Item
from huopm._base.wording import counted
from huopm._reading.cells.coded import Integers
from huopm._reading.cells.encoding import line_number, lines_from
from huopm._reading.lines import Lines, baskets_of
from huopm._reading.plan import Plan
from huopm._reading.sources import spmf_tokens_fallback as plain
from huopm._reading.sources.spmf_tokens_fallback import ITEMS, NUMBER, QUANTITIES, UTILITIES

try:
    from huopm._reading.sources.spmf_tokens import scan
except ImportError:
    from huopm._reading.sources.spmf_tokens_fallback import scan

_MOST_TITLE_LINES = 10
_LETTER = re.compile(rb"[A-Za-z=*_\x80-\xff]|--")
_NAMED_ITEMS = re.compile(rb"(?m)^(?![ \t]*[#%@]).*(?=:[^:\n]*:[^:\n]*$)")
_ITEM_NAME = re.compile(rb"^[ \t]*@ITEM=([0-9]{1,19})=(.*)", re.MULTILINE)


def spmf_lines(text: bytes, plan: Plan) -> Lines:
    start, titles = skip_titles(text)
    _, first = next(lines_from(text, start), (start, b""))
    if b":" in first:
        if plan.has_profits:
            raise InputError(f"the file has utilities of its own: leave out {flag('profits')}")
        try:
            return _scanned(text, start, UTILITIES, titles)
        except InputError:
            if named := _with_names(text, start, titles):
                return named
            raise
    lines = _scanned(text, start, ITEMS, titles)
    if lines.n_baskets:
        worth = "each item is worth its unit profit" if plan.has_profits else "one unit per item"
        lines.notes.append(f"no utilities in the file: {worth}")
    return lines


def _with_names(text: bytes, start: int, titles: list[bytes]) -> Lines | None:
    """PAMI writes names for items, with tabs between. A few among numbers are slips instead."""
    numbers: dict[bytes, bytes] = {}

    def numbered(items: re.Match[bytes]) -> bytes:
        names = filter(None, map(bytes.strip, items[0].split(b"\t")))
        return b" ".join(numbers.setdefault(name, b"%d" % len(numbers)) for name in names)

    body = _NAMED_ITEMS.sub(numbered, text[start:]) if b"\t" in text else b""
    if sum(not name.isdigit() for name in numbers) < max(2, len(numbers) / 20):
        return None
    lines, names = _scanned(text[:start] + body, start, UTILITIES, titles), list(numbers)
    lines.items, lines.names = [names[int(number)].decode() for number in lines.items], {}
    lines.notes.append("the items are names")
    return lines


def quantity_lines(text: bytes, plan: Plan) -> Lines:
    start, titles = skip_titles(text)
    if b"\t" in text and b"," not in next(lines_from(text, start), (0, b""))[1]:
        text = text[:start] + text[start:].replace(b"\t", b",")
    lines = _scanned(text, start, QUANTITIES, titles)
    lines.notes.append("value = quantity × unit profit" if plan.has_profits else "value = quantity")
    return lines


def skip_titles(text: Content) -> tuple[int, list[bytes]]:
    """Return the offset of the first basket, and the lines of prose above it."""
    titles: list[bytes] = []
    first = len(text)
    for offset, line in lines_from(text):
        if plain.is_blank_or_comment(line):
            continue
        if not _is_title(line):
            return offset, titles
        first = min(first, offset)
        titles.append(line)
        if len(titles) > _MOST_TITLE_LINES:
            break
    return first, []  # prose with no basket below it is a fault, not a title


def has_utility_shape(line: bytes) -> bool:
    """Whether the line is `items:total:utilities`, whatever its items are."""
    parts = line.split(b":", 3)
    if len(parts) != 3 or not NUMBER.fullmatch(parts[1].strip()):
        return False
    items, utilities = parts[0].strip(), parts[2].split()
    is_named = b"\t" in line and all(map(NUMBER.fullmatch, utilities))
    n_names = items.count(b"\t") + 1 if is_named else None
    return len(utilities) in (len(items.split()), n_names)


def _is_title(line: bytes) -> bool:
    """Tell prose from a basket with a slip in it, which must be reported and not skipped."""
    words = line[:1000].replace(b",", b" ").split()
    n_numeric = sum(bool(re.match(rb"[-+]?[0-9.:]+$|[0-9]+:", word)) for word in words)
    if line.lstrip()[:1].isdigit() and (b":" in line or 2 * n_numeric > len(words)):
        return False
    is_prose = n_numeric < len(words) - 1 or n_numeric <= 2
    return is_prose and bool(_LETTER.search(line)) and not has_utility_shape(line)


def _scanned(text: bytes, start: int, grammar: int, titles: list[bytes]) -> Lines:
    codes, ids, numbers, lengths, totals, rows, fault = scan(text, start, grammar)
    if fault >= 0:
        try:
            plain.parse_line(next(lines_from(text, fault))[1], grammar)
        except ValueError as error:
            raise InputError(f"line {line_number(text, fault)}: {error}") from None
        # The compiled tokenizer stops at a sound line only when its codes would wrap.
        raise LimitError(f"the data has more than {limits.MAX_LINES:,} lines, the most huopm takes")
    first_line = line_number(text, start)
    return Lines(
        baskets=baskets_of(lengths),
        n_baskets=len(lengths),
        codes=codes,
        items=Integers(ids),
        quantities=numbers if grammar == QUANTITIES else None,
        values=numbers if grammar == UTILITIES else None,
        declared_totals=totals if grammar == UTILITIES else None,
        basket_place=lambda basket: f"line {first_line + rows[basket]}",
        names=item_names(text),
        notes=[f"skipped {counted(len(titles), 'title line')}"] if titles else [],
    )


def item_names(text: bytes) -> dict[Item, str]:
    end = line_end(text, text.rfind(b"@") + 1)  # names stand at the top; spare the rest a search
    pairs = _ITEM_NAME.findall(text, 0, end)
    return {int(item): name.decode().strip() for item, name in pairs if name.strip()}
