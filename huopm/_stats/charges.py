"""Items that look like a charge or a placeholder. A verb points them out, or excludes them."""

import re
from bisect import bisect_left
from dataclasses import replace
from itertools import takewhile

import numpy as np

from huopm._base.baskets import Outline
from huopm._base.notes import Note
from huopm._base.types import Int32s, Item, item_order
from huopm._base.vocabulary import pattern_for, plain_words, unaccented, words
from huopm._base.wording import listed
from huopm._table.table import Table

_LETTERS = r"[^\W\d_]+"
_END_OF_HEAD = r"[(\[:,;/|+\u2013\u2014]| - "
_CODE_AND_CATEGORY = r"(?=\S*[0-9])\S+ \(.*\)$"  # as "1043 (bags)", which is no name
_LONGEST_HEAD = 3  # words
_MOST_NAMED = 100


def charge_codes(baskets: Outline) -> list[int]:
    """One look at all names together shows that most need no look of their own."""
    items = baskets.items
    names = [baskets.names.get(item) or item for item in items] if baskets.names else items
    first = (
        0 if baskets.names else bisect_left(items, item_order(""), key=item_order)
    )  # that is text
    codes = [at for at, name in enumerate(names[first:], first) if not str(name).isdigit()]
    text = unaccented("\n".join(str(names[code]).replace("\n", " ") for code in codes))
    telling = {
        word
        for word in set(re.findall(_LETTERS, text))
        if pattern_for("charge").fullmatch(word) or pattern_for("maybe_charge").fullmatch(word)
    }
    lines = zip(codes, text.split("\n"), re.sub(r"[^\w\n]|_", "", text).split("\n"), strict=False)
    has_one = re.compile("|".join(telling) or "(?!)").search
    placeholders = words("placeholder")
    return [
        code
        for code, line, letters in lines
        if letters in placeholders or (has_one(line) and looks_like_charge(names[code]))
    ]


def excluded_note(baskets: Outline, codes: list[int]) -> list[Note]:
    """Name them, the commonest first."""
    if not codes:
        return []
    items = (
        baskets.items[code] for code in sorted(codes, key=lambda code: -baskets.item_counts[code])
    )
    names = list(dict.fromkeys(baskets.names.get(item) or item for item in items))
    text, brief = (
        f"Excluded as charges or placeholders: {listed(names, most)}." for most in (_MOST_NAMED, 2)
    )
    return [Note(text, "charges", brief * (brief != text))]


def with_remedy(note: Note) -> Note:
    """For a verb that excludes charges unless it is told not to."""
    text, brief = (each and f"{each} To keep them, give" for each in (note.text, note.brief))
    return replace(note, text=text, brief=brief, remedy={"exclude_charges": False})


def charges_hint(table: Table, among: Int32s | None = None) -> list[Note]:
    """A note if an item is suspect. `among` are their codes."""
    codes = table.used_codes() if among is None else np.unique(among)
    items = [table.items[code] for code in codes.tolist()]
    return _hint({item: table.names.get(item) or item for item in items})


def placeholders_hint(baskets: Outline) -> list[Note]:
    """As `charges_hint`, for an item such as NONE that is anywhere in the baskets."""
    texts = (item for item in baskets.items if isinstance(item, str) and len(item) < 20)
    return _hint({item: item for item in texts if _is_placeholder(item)})


def _hint(names: dict[Item, Item]) -> list[Note]:
    kinds = {item: _kind(name) for item, name in names.items()}
    charges = [item for item, kind in kinds.items() if kind]
    if not charges:
        return []
    nouns = sorted({kinds[item] for item in charges})
    verdict = (
        f"looks like a {nouns[0]}, not a product. To leave it"
        if len(charges) == 1
        else f"look like {' and '.join(noun + 's' for noun in nouns)}, not products. To leave them"
    )
    text = f"{listed([names[item] for item in charges])} {verdict} out, add:"
    return [Note(text, remedy={"exclude": charges})]


def _is_placeholder(name: Item) -> bool:
    return "".join(plain_words(str(name))) in words("placeholder")


def _kind(name: Item) -> str:
    if _is_placeholder(name):
        return "placeholder"
    return "charge" if looks_like_charge(name) else ""


def looks_like_charge(name: Item) -> bool:
    """A word such as "fee" settles it at the end of a short name's head, but not in "Fee Brothers
    bitters" or "Mug with free shipping". One such as "bag" needs a name with nothing else to it.
    """
    if re.match(_CODE_AND_CATEGORY, text := str(name)):
        return False
    head = _words(re.split(_END_OF_HEAD, text, maxsplit=1)[0])
    head = list(takewhile(lambda word: word not in words("charge_link"), head))
    if 0 < len(head) <= _LONGEST_HEAD and pattern_for("charge").fullmatch(head[-1]):
        return True
    is_code = " " not in text and any(map(str.isdigit, text))  # such as BAG-012
    meanings = ["charge"] + ["maybe_charge"] * (not is_code)
    telling = [word for word in _words(text) if not pattern_for("charge_detail").fullmatch(word)]
    return bool(telling) and all(
        any(pattern_for(meaning).fullmatch(word) for meaning in meanings) for word in telling
    )


def _words(text: str) -> list[str]:
    return [word for word in plain_words(text) if not word[0].isdigit()]
