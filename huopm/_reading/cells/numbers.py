"""Numbers as people write them: 1.234,50 or $1,234.50 or (5.00)."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import Inconsistent, InputError, Question
from huopm._base.types import Bools, Floats
from huopm._base.vocabulary import words
from huopm._base.wording import quoted
from huopm._reading.cells.values import DASHES, as_number, is_missing

_CURRENCY = re.compile(
    r"(?:US|AU?|CA?|NZ|HK|MX|R|S)?\$|EUR|USD|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|PLN|CZK"
    r"|HUF|BRL|MXN|ZAR|euros?|kr\.?|zł|Kč|Ft|Rs\.?|Fr\.|円|元|Rp\.?|IDR|TL|TRY|RUB|\u0440\u0443\u0431\.?",
    re.IGNORECASE,
)
_SIGNS = {"EUR": "€", "EURO": "€", "EUROS": "€", "GBP": "£", "USD": "$", "US$": "$", "JPY": "¥"}
_EXPONENT = "(?:[eE][-+]?[0-9]+)?"
# The usual case, and never in doubt.
_PLAIN_SIGNS = str.maketrans("−\N{EN DASH}－０１２３４５６７８９．，", "---0123456789.,")  # noqa: RUF001
_PLAIN = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_ALL_PLAIN = re.compile(rf"(?:{_PLAIN.pattern}\|)*+")
_NEGATIVE = re.compile(r"\((.*)\)|-(.*)|(.*)-", re.DOTALL)
_EMPTY = "nan", "-", *DASHES
_LONGEST = 400
_HALF_A_CENT = 0.0051
_WORDS = re.compile("[A-Za-z]{6}|[0-9]:")  # a quick way out for names and times
_DOLLAR_THOUSANDS = re.compile(r"(?:(?<!R)\$|[£¥₹₩￥])[ (-]*[0-9]+,[0-9]{3}|,[0-9]{3} ?[円元]")
_EURO_THOUSANDS = re.compile(r"(?:€|R\$|Rp\.?)[ (-]*[0-9]+\.[0-9]{3}|\.[0-9]{3}\s?€")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{group} '’][0-9]{{3}})+|(?:{group}[0-9]{{2}})+,[0-9]{{3}})"
    return re.compile(rf"(?:(?:{grouped}|[0-9]+)(?:{decimal}[0-9]*)?|{decimal}[0-9]+){_EXPONENT}")


_GRAMMARS = {".": _grammar(r"\.", ","), ",": _grammar(",", r"\.")}
_GROUP_MARKS = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def read_numbers(
    cells: Sequence[Any],
    place: Callable[[int], str],
    decimal: str | None,
    dot_is_usual: bool,
    usual: str | None = None,
) -> Floats:
    """`decimal` is the mark of all cells, and `usual` that of a column that reads both ways."""
    if decimal != "," and (plain := _plain_numbers(cells)) is not None:
        return plain

    def cell(at: int) -> str:
        return f"{place(at)}: {quoted(cells[at])}"

    with_dot, with_comma = readings = _both_ways(cells)
    is_unread = np.isnan(readings).all(axis=0)
    for at in np.flatnonzero(is_unread).tolist():
        if not is_missing(cells[at]) and str(cells[at]).strip().lower() not in _EMPTY:
            raise InputError(f"{cell(at)} is not a finite number")
    misfits = zip(".,", np.isnan(readings) & ~is_unread, strict=True)
    first_misfit = {mark: int(own.argmax()) for mark, own in misfits if own.any()}
    if len(first_misfit) == 2 and not decimal:
        first, second = sorted(first_misfit.values())
        raise Inconsistent(
            f"{cell(second)} has another decimal mark than {quoted(cells[first])} ({place(first)})"
        )
    evident = next(("," if mark == "." else "." for mark in first_misfit), None)
    mark = decimal or evident or usual or money_mark(cells, dot_is_usual)
    if mark in first_misfit:
        fault = f"is not a number with the decimal mark {mark!r}, which {flag('decimal')} sets"
        raise Question(f"{cell(first_misfit[mark])} {fault}", decimal="")
    for at in () if mark else np.flatnonzero(np.abs(with_dot - with_comma) > 0).tolist():
        if "," in cells[at] or not dot_is_usual:
            raise Question(
                f"{cell(at)} could be {with_dot[at]:.15g} or {with_comma[at]:.15g}. For the latter,"
                f" give {flag('decimal', ',')} and for the former, give {flag('decimal', '.')}",
                decimal="",
            )
    numbers: Floats = with_comma if mark == "," else with_dot
    return numbers


def money_mark(cells: Sequence[Any], dot_is_usual: bool) -> str | None:
    """With no better evidence, $1,200 and 1.200 € are thousands, as their users write them."""
    texts = "\n".join(cell for cell in cells if isinstance(cell, str))
    if _DOLLAR_THOUSANDS.search(texts):
        return "."
    return "," if not dot_is_usual and _EURO_THOUSANDS.search(texts) else None


def may_be_thousands(cells: Sequence[str], unclear: Sequence[str]) -> bool:
    """Whether those of them such as $4.990 would be out of scale as fractions, or are no cents."""
    with_dot, with_comma = _both_ways(cells)
    if len(whole := with_dot[(with_dot == with_comma) & (with_dot != 0)]):
        return bool(np.median(whole) >= 100)
    is_money = len(unclear) > 1 and all(map(has_currency, unclear))
    return is_money and all(_readings(cell)[1] % 10 == 0 for cell in unclear)


def agree(first: Floats, second: Floats, n_roundings: Floats | float = 2) -> Bools:
    """Whether amounts are the same, but for having been rounded to cents so many times."""
    size = np.abs(second)
    leeway = np.minimum(_HALF_A_CENT * n_roundings, 0.02 * size + _HALF_A_CENT)
    return np.abs(first - second) <= leeway + 1e-9 * size


def exceeds(first: Floats, second: Floats) -> Bools:
    """Whether an amount is clearly more. Weights and yen are rounded to more than a cent."""
    return (first > 1.01 * second) & ~agree(first, 1.01 * second)


def mark_of(cell: str) -> str | None:
    """The decimal mark that a cell demands."""
    if "." not in cell and "," not in cell:
        return None
    fits = [mark for mark, each in zip(".,", _readings(cell), strict=True) if each == each]
    return fits[0] if len(fits) == 1 else None


def reads_both_ways(cell: object) -> bool:
    """As 1,250 does."""
    with_dot, with_comma = _readings(cell)
    return abs(with_dot - with_comma) > 0


def currency_named(cell: object) -> bool:
    """Whether it is a currency's code or sign, and nothing else."""
    text = str(cell)
    return text.lower() in words("currency_code") or text == currency_of(text)


def usual_sign(currency: object) -> str:
    code = str(currency).upper()
    return _SIGNS.get(code, code if code.lower() in words("currency_code") else str(currency))


def has_currency(number: str) -> bool:
    return bool(number.strip("0123456789.,-+() "))


def currency_of(number: str) -> str:
    """The sign or code in a cell such as "€2.90", and "" if it has none."""
    signs = (sign for sign in number if unicodedata.category(sign) == "Sc")
    return found[0] if (found := _CURRENCY.search(number)) else next(signs, "")


def looks_like_number(text: str) -> bool:
    return not np.isnan(_readings(text)).all()


def likely_numbers(cells: Sequence[Any], decimal: str | None) -> Floats:
    """Read cells as evidence: under the mark that fits the most, with NaN for what is no number."""
    if (numbers := _plain_numbers(cells)) is not None:
        return numbers
    with_dot, with_comma = _both_ways(cells)
    comma_fits_more = np.isnan(with_comma).sum() < np.isnan(with_dot).sum()
    likely: Floats = with_comma if decimal == "," or (comma_fits_more and not decimal) else with_dot
    return likely


def _plain_numbers(cells: Sequence[Any]) -> Floats | None:
    """Read at once a column of numbers, or of nothing but digits, signs and dots."""
    kinds = set(map(type, cells))
    if kinds <= {int, float} or (kinds == {str} and _ALL_PLAIN.fullmatch("|".join(cells) + "|")):
        with suppress(ValueError, OverflowError):
            numbers = np.array(list(map(float, cells)))
            return numbers if np.isfinite(numbers).all() else None
    return None


def _both_ways(cells: Sequence[Any]) -> Floats:
    return np.array(list(map(_readings, cells)), float).reshape(-1, 2).T


def _readings(cell: Any) -> tuple[float, float]:
    """The value if the decimal mark is a dot, and if it is a comma; NaN where it cannot be."""
    try:
        readings = _read_text(cell) if isinstance(cell, str) else (as_number(cell),) * 2
    except ValueError:
        return np.nan, np.nan
    return (np.nan, np.nan) if np.inf in readings or -np.inf in readings else readings


@lru_cache(maxsize=4096)  # the samples and the whole column have cells in common
def _read_text(cell: str) -> tuple[float, float]:
    if _PLAIN.fullmatch(cell):
        number = float(cell)
        return number, np.nan if "." in cell else number
    sign, digits = _bare(cell)
    with_dot, with_comma = (
        sign * float(digits.translate(_GROUP_MARKS[mark])) if grammar.fullmatch(digits) else np.nan
        for mark, grammar in _GRAMMARS.items()
    )
    return with_dot, with_comma


def _bare(cell: str) -> tuple[int, str]:
    """Return the sign, and the digits without currency, sign and odd kinds of space."""
    if len(cell) > _LONGEST or _WORDS.search(cell):
        return 1, ""
    text = _CURRENCY.sub("$", cell.translate(_PLAIN_SIGNS))
    text = "".join("$" if unicodedata.category(c) == "Sc" else c for c in text)
    text = " ".join(text.split()).removeprefix("'")  # a spreadsheet's mark for "this is text"
    if re.fullmatch(r"\$ ?--?\?*|- ?\$", text):  # how accountants write 0
        return 1, "0"
    if re.search(r"[0-9.,] ?\$ ?[0-9.,]", text):  # 2€50 is not 250
        return 1, ""
    text = re.sub(r"(?<=[0-9])[.,]-$", "", text.replace("$", "", 1).strip())  # 14,- is 14
    if negative := _NEGATIVE.fullmatch(text):
        return -1, "".join(negative.groups("")).strip()
    return 1, text.removeprefix("+").strip()
