"""Items that look like a charge, a placeholder or bookkeeping. A verb excludes and names them."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain

from huopm._base.baskets import Outline
from huopm._base.notes import Note
from huopm._base.types import Item
from huopm._base.vocabulary import (
    head_words,
    pattern_for,
    plain_words,
    spelled_words,
    words,
    words_by_line,
)
from huopm._base.wording import listed
from huopm._table.table import ResultTable

_CODE_AND_CATEGORY = r"(?=\S*[0-9])\S+ \(.*\)$"  # as "1043 (bags)", which is no name
_LONGEST_HEAD = 3  # words
_MOST_NAMED, _NAMED_BRIEFLY = 100, 10


def charge_codes(items: Sequence[Item], called: Mapping[Item, str]) -> list[int]:
    """One look at all names together shows that most need no look of their own."""
    names = [called.get(item) or item for item in items]
    codes = [code for code, name in enumerate(names) if not str(name).isdigit()]
    lines = words_by_line(names[code] for code in codes)
    vocabulary = set(chain.from_iterable(lines))
    charges = set(filter(pattern_for("charge").fullmatch, vocabulary))
    others = "maybe_charge", "charge_detail", "bookkeeping", "bookkeeping_detail"
    is_telling = re.compile("|".join(["[0-9].*", *(pattern_for(each).pattern for each in others)]))
    telling = set(filter(is_telling.fullmatch, vocabulary))
    placeholders, no_numbers = words("placeholder"), spelled_words("no_number")

    def is_no_product(name: Item, own: list[str]) -> bool:
        if "".join(own) in placeholders or name in no_numbers:
            return True
        is_suspect = telling.issuperset(own) or not charges.isdisjoint(own)
        return is_suspect and looks_like_charge(name)

    return [code for code, own in zip(codes, lines, strict=True) if is_no_product(names[code], own)]


def excluded_note(baskets: Outline, codes: list[int]) -> list[Note]:
    """Name them, the commonest first."""
    if not codes:
        return []
    by_count = sorted(codes, key=lambda code: -baskets.item_counts[code])
    items = (baskets.items[code] for code in by_count)
    names = list(dict.fromkeys(baskets.names.get(item) or item for item in items))
    text, brief = (
        f"Excluded as no products: {listed(names, most)}. To keep them, give"
        for most in (_MOST_NAMED, _NAMED_BRIEFLY)
    )
    remedy = {"exclude_charges": False}
    return [Note(text, "charges", "" if brief == text else brief, remedy=remedy)]


def charges_hint(table: ResultTable) -> list[Note]:
    """For the plain search, which excludes nothing by itself."""
    items = list(table.used_items().values())
    charges = [items[at] for at in charge_codes(items, table.names)]
    if not charges:
        return []
    verdict = "looks like no product. To leave it"
    if charges[1:]:
        verdict = "look like no products. To leave them"
    text = f"{listed([table.names.get(item) or item for item in charges])} {verdict} out, add:"
    return [Note(text, remedy={"exclude": charges})]


def looks_like_charge(name: Item) -> bool:
    """A word such as "fee" settles it at the end of a short name's head, but not in "Fee Brothers
    bitters" or "Mug with free shipping". One such as "bag" needs a name with nothing else to it.
    """
    if re.match(_CODE_AND_CATEGORY, text := str(name)):
        return False
    head = head_words(text)
    if 0 < len(head) <= _LONGEST_HEAD and pattern_for("charge").fullmatch(head[-1]):
        return True
    if " " not in text and any(map(str.isdigit, text)):  # a code, such as BAG-012
        return _says_only(text, "charge_detail", "charge")
    is_charge = _says_only(text, "charge_detail", "charge", "maybe_charge")
    return is_charge or _says_only(text, "bookkeeping_detail", "bookkeeping")


def _says_only(text: str, detail: str, *meanings: str) -> bool:
    is_detail = pattern_for(detail).fullmatch
    telling = [word for word in plain_words(text) if not (word[0].isdigit() or is_detail(word))]
    return bool(telling) and all(
        any(pattern_for(meaning).fullmatch(word) for meaning in meanings) for word in telling
    )
