"""Phrases that messages share, and text from the data made harmless in them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_LONGEST_QUOTE = 60
_LARGEST_IN_FULL = 1e12
# Control characters, line and paragraph separators, overrides of the writing direction, and
# code points that UTF-8 or XML cannot hold.
UNSAFE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
_SPELLED = r"\\(x[0-9a-f]{2}|u[0-9a-f]{4})"

# A CSV cell that starts so gets an apostrophe, as does one that would seem to have got it.
# East Asian spreadsheets start a formula at the full-width signs too.
FORMULA_START = "'*\\s*[-=+@\uff1d\uff0b\uff0d\uff20]"


def visible(text: str) -> str:
    """Spell out what a terminal would obey, as `\\n` or `\\x1b`. The result is one line."""
    if text.isprintable():
        return text
    return re.sub(UNSAFE, lambda match: ascii(match[0])[1:-1], text)


def visible_in_cell(text: str) -> str:
    """As `visible`, but a cell may hold tabs and line breaks, and `from_cell` undoes it."""
    if "\\" in text:
        text = re.sub(_SPELLED, lambda m: rf"\x5c{m[1]}" if _character(m) else m[0], text)
    parts = re.split(r"(\t|\r?\n)", text)
    # Not as \r, which is common in plain text such as Food\rice.
    parts[::2] = (visible(part.replace("\r", r"\x0d")) for part in parts[::2])
    return "".join(parts)


def from_cell(text: str) -> str:
    return re.sub(_SPELLED, lambda match: _character(match) or match[0], text)


def _character(spelled: re.Match[str]) -> str | None:
    """None for one that is never spelled out."""
    character = chr(int(spelled[1][1:], 16))
    return character if character == "\\" or re.match(UNSAFE, character) else None


def quoted(value: object) -> str:
    """Show a piece of the input: short, and with its control characters escaped."""
    if isinstance(value, bytes):
        value = value[: 4 * _LONGEST_QUOTE].decode(errors="replace")
    if isinstance(value, str):
        return repr(value[:_LONGEST_QUOTE]) + ("..." if len(value) > _LONGEST_QUOTE else "")
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def listed(values: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(map(quoted, values[:most]))
    return f"{shown} and {len(values) - most:,} more" if len(values) > most else shown


def did_you_mean(wanted: object, known: Iterable[object]) -> str:
    """The end of an error, with the nearest of what is known."""
    from difflib import get_close_matches

    labels, text = {str(label).casefold(): label for label in known}, str(wanted).casefold().strip()
    near = get_close_matches(text, labels, n=3, cutoff=0.7)
    near += sorted((label for label in labels if text in label and label not in near), key=len)
    shown = " or ".join(repr(labels[label]) for label in near[:4])
    return f". Did you mean {shown}?" if near and text else ""


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def amount(value: float, places: int = 2) -> str:
    return f"{value:,.{places}f}" if abs(value) < _LARGEST_IN_FULL else f"{value:.3e}"


def percent(share: float) -> str:
    """With two digits, however small."""
    return f"{share:.0%}" if share >= 0.0995 or not share else f"{float(f'{100 * share:.2g}'):g}%"


def priced(number: str, currency: str) -> str:
    """A sign stands close to the number, and a code apart."""
    return f"{currency}\xa0{number}" if currency[-1:].isalpha() else currency + number


class Measure(NamedTuple):
    whole: str  # of one basket
    value: str  # as a heading
    sales: str

    def amount(self, value: float) -> str:
        return amount(value, 0 if self.value == "units" and float(value).is_integer() else 2)


def measure_of(has_money: bool) -> Measure:
    return Measure("bill", "value", "sales") if has_money else Measure("basket", "units", "units")


def with_code(name: str, item: object) -> str:
    """Unless the name is the item, or starts with it as a code with its category does."""
    return name if name == str(item) or name.startswith(f"{item} (") else f"{name} ({item})"
