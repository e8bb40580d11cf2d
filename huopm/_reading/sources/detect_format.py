"""Which format a text has, judged by its first lines."""

import re
from itertools import islice

from huopm._base.advice import flag, flags
from huopm._base.content import Content
from huopm._base.errors import InputError
from huopm._reading.cells.encoding import lines_from
from huopm._reading.cells.headers import names_basket_and_item
from huopm._reading.plan import Plan
from huopm._reading.sources.csv_records import SEPARATORS
from huopm._reading.sources.spmf import has_utility_shape, skip_titles
from huopm._reading.sources.spmf_tokens_fallback import is_blank_or_comment

_HEAD_LINES = 100
_BY_POSITION = {"basket": "column_1", "item": "column_2"}
_WIDEST_BARE_TABLE = 6  # numbers in more columns than this, with no header, are baskets
_TABBED_PAIRS = re.compile(rb"[0-9.]+ *\t *[0-9]+(?: *\t *[0-9.]+ *\t *[0-9]+)*")
_JSON = re.compile(rb'\s*(?:(?:#|//).*\n){0,20}(?:\{\s*["}]|\[\s*[{\["\]])')


def is_json(text: Content) -> bool:
    return _JSON.match(text[: 2**16]) is not None


def text_format(text: Content, plan: Plan) -> str:
    if is_json(text):
        return "jsonl"
    of_products = {plan.name, plan.price} if plan.has_products else set()
    if set(plan.taken) - of_products or plan.separator or plan.by or plan.split or plan.form:
        return "csv"
    start, titles = skip_titles(text)
    below = (line for _, line in lines_from(text, start) if not is_blank_or_comment(line))
    rows = [line.strip() for line in islice(below, _HEAD_LINES)]
    if not rows:
        return "spmf"
    first = rows[0]
    has_utilities = has_utility_shape(first) and not re.search(rb'[,;|"]', first)
    is_spmf = has_utilities or re.match(rb"[0-9 \t]*:[^:]*(?::|$)", first)
    # A header can start with a comment's mark, as "#,order,item" does.
    above = titles if is_spmf else text[:start].strip().split(b"\n")[-_HEAD_LINES:]
    if any(_is_header(line, rows) for line in above):
        return "csv"
    if is_spmf:
        return "spmf"
    if plan.has_profits and not titles and _are_tabbed_pairs(rows):
        return "quantities"
    if re.fullmatch(rb"[0-9][-0-9 \t]*", first):
        if titles and _same_width(titles[-1], rows, None):
            return "csv"
        _refuse_bare_table(rows, b"\t", "spmf")
        return "spmf"
    if not re.fullmatch(rb"[-+0-9. \t]+,[-+0-9., \t]+", first):
        return "csv"
    if not plan.has_profits:
        raise InputError(
            f"the file holds only numbers and commas. For pairs of quantity, item, give"
            f" {flag('profits')} or {flag('format', 'quantities')}; for one basket of items a row,"
            f" {flag('format', 'baskets')}; for a column per item,"
            f" {flag('format', 'matrix')}; for a table without a header, name the columns as in"
            f" {flags(**_BY_POSITION)}"
        )
    if b", " not in first:  # the authors write a space after each comma; exports do not
        _refuse_bare_table([row.rstrip(b",") for row in rows], b",", "quantities")
    return "quantities"


def _are_tabbed_pairs(rows: list[bytes]) -> bool:
    """Pairs of quantity and item. A line of items alone would ascend, or at least not repeat."""
    if not all(map(_TABBED_PAIRS.fullmatch, rows)):
        return False
    numbers = [[(len(word), word) for word in row.split()] for row in rows]
    return any(row != sorted(set(row)) for row in numbers) or len(rows) >= _HEAD_LINES


def _same_width(line: bytes, rows: list[bytes], separator: bytes | None) -> bool:
    width = len(line.strip().split(separator))
    n_alike = sum(len(row.split(separator)) == width for row in rows)
    return width > 1 and 10 * n_alike > 8 * len(rows)


def _is_header(line: bytes, rows: list[bytes]) -> bool:
    marks = (mark for mark in SEPARATORS if mark.encode() in line and mark.encode() in rows[0])
    return any(
        _same_width(line, rows, mark.encode()) or names_basket_and_item(line.decode().split(mark))
        for mark in marks
    )


def _refuse_bare_table(rows: list[bytes], separator: bytes, format: str) -> None:
    """Rows of equal width whose first number repeats may be a table that lacks its header."""
    widths = {row.count(separator) + 1 for row in rows}
    repeats = len({row.partition(separator)[0] for row in rows}) < len(rows)
    if repeats and len(widths) == 1 and 1 < widths.pop() <= _WIDEST_BARE_TABLE:
        raise InputError(
            f"the file could hold one basket a line, or be a table without a header: give"
            f" {flag('format', format)}, or name the columns as in {flags(**_BY_POSITION)}"
        )
