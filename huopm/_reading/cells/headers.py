"""What a header says that its column is. The words are in `_model/vocabulary.toml`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import chain, product

from huopm._model.vocabulary import plain_words, words

# A tier lists forms of a name, each a sequence of meanings. A role has its most telling tier first.
Tiers = Sequence[str]
_Readings = frozenset[tuple[str, ...]]


def _joined(nouns: str, qualifiers: str) -> str:
    """Both orders of words: "order id" and "id de la commande"."""
    pairs = product(nouns.split(), qualifiers.split())
    return ", ".join(f"{a} {b}, {b} {a}, {b} of {a}, {a} of {b}" for a, b in pairs)


BASKETS = _joined("basket basket_stem", "id number"), "basket"
BARE_IDS = ("id",)
CODES = (
    _joined("item item_stem", "id number") + ", sku, item sku, sku id, sku number, item sku id,"
    " item sku number, sku of item",
    "barcode, item barcode",
)
BARE_ITEMS = ("item, item plural",)
LABELS = _joined("item", "name"), *BARE_ITEMS, _joined("item", "text"), "text"
NAMES = *LABELS, "name"
QUANTITIES = "quantity, " + _joined("quantity", "item sold"), "maybe_quantity"
PRICES = (
    "unit_price, " + _joined("unit_price", "item"),
    "price, " + _joined("price", "item"),
    "unit_profit",
)
VAGUE_PRICES = ("maybe_price",)
LINE_VALUES = ("line_value, line sum",)
# These may as well be the total of the whole order, so quantity × price goes before them.
ORDER_TOTALS = (_joined("basket", "sum") + ", basket sum sum, basket whole sum, sum basket sum",)
VAGUE_VALUES = "maybe_value, whole sum", "last_value", *ORDER_TOTALS
COSTS = ("cost, " + _joined("cost", "item"),)
PROFITS = ("profit",)
VALUES = *LINE_VALUES, *VAGUE_VALUES, *PROFITS
DISCOUNTS = (
    "discount, discount rate, rate discount, rate of discount, item discount, item discount rate",
)
VOIDS = ("void, flag void, void flag, item void, basket void, void status",)
STATUSES = ("status, " + _joined("status", "basket item line"),)
DATES = (
    _joined("date", "basket basket_stem sold")
    + ", date, date time, date of time, basket date time",
    _joined("time", "basket basket_stem sold") + ", time",
)
STORES = ("store, " + _joined("store", "id number name"),)
TILLS = ("till, " + _joined("till", "id number name"),)
CUSTOMERS = (
    _joined("customer loyalty", "id number")
    + ", customer card id, customer card number, number card customer, number of card customer",
    "customer, loyalty, customer card, card customer, card of customer",
    "email, basket email, " + _joined("customer", "email"),
    _joined("customer", "name"),
)
CARDS = ("card, " + _joined("card", "id number"),)  # for paying, or for points
CATEGORIES = ("category, " + _joined("category", "item name text") + ", item category name",)
ITEM_ROLES = *CODES, *LABELS
MONEY_ROLES = *PRICES, *VAGUE_PRICES, *VALUES
AMOUNTS = *QUANTITIES, *MONEY_ROLES
NO_AMOUNTS = (
    *BASKETS,
    *ITEM_ROLES,
    *DISCOUNTS,
    *VOIDS,
    *STATUSES,
    *DATES,
    *STORES,
    *TILLS,
    *CUSTOMERS,
    *CARDS,
    *CATEGORIES,
)
_IN_BRACKETS = re.compile(r"(.*\S)\[(.+)\]")
_PATH_MARK = re.compile(r"(?<=\w)(?:[./]|__|::)(?=[^\W\d])")
_LOST_LETTER = re.compile(r"\ufffd+|(?<=\w)\?+(?=\w)")
_MOST_WORDS = 5
_MOST_NAMES = 2**17  # kept, as a wide table's are asked about again and again


def proposed(names: Sequence[str], tiers: Tiers) -> list[list[str]]:
    """The names that fit each tier, for the tiers that any fits."""
    fitting = [name for name in names if fits(name, tiers)]
    # The end of a path counts only if no whole header fits.
    fitting = [name for name in fitting if _whole_readings(name) or "[" in name] or fitting
    matches = ([name for name in fitting if fits(name, [tier])] for tier in tiers)
    return list(filter(None, matches))


def ranked(names: Sequence[str], tiers: Tiers) -> list[str]:
    return list(dict.fromkeys(chain(*proposed(names, tiers))))


def best(names: Sequence[str], tiers: Tiers) -> list[str]:
    return next(iter(proposed(names, tiers)), [])


def fits(name: str, tiers: Tiers) -> bool:
    readings = _readings(name)
    return bool(readings) and any(not _forms(tier).isdisjoint(readings) for tier in tiers)


def is_word(name: str, meaning: str) -> bool:
    return plain(name) in words(meaning)


def mentions(name: str, *meanings: str) -> bool:
    """Whether any one word of a name, such as "tax" in "SalesTax", has one of the meanings."""
    parts = plain_words(re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200]).replace("#", " no "))
    return any(not words(meaning).isdisjoint(parts) for meaning in meanings)


def called_categories(names: Sequence[str]) -> list[str]:
    return [name for name in names if fits(name, CATEGORIES) or mentions(name, "category")]


def customer_tiers(names: Sequence[str]) -> list[list[str]]:
    """As `proposed`. A user comes last, since that may be whoever worked the till."""
    users = [name for name in names if fits(name, CUSTOMERS) and mentions(name, "user")]
    others = [name for name in names if name not in users]
    return [*proposed(others, (*CUSTOMERS, *CARDS)), *proposed(users, CUSTOMERS)]


def header_score(cells: Sequence[str], named: Sequence[str]) -> int:
    """How many roles the cells of a row could fill. It tells the header from titles and data."""
    keys = set(map(plain, cells))
    wanted = {plain(part) for column in named for part in (column, *column.split(","))}
    cells = [cell for cell in cells if _readings(cell)]
    roles = BASKETS, CODES, LABELS, QUANTITIES, (*PRICES, *VAGUE_PRICES), VALUES
    return 10 * len(keys & wanted - {""}) + sum(bool(best(cells, tiers)) for tiers in roles)


def names_basket_and_item(names: Sequence[str]) -> bool:
    return bool(best(names, BASKETS) and best(names, ITEM_ROLES))


def distinct_names(labels: Sequence[object]) -> list[str]:
    """Give every column a name of its own: `column_3` if it has none, `price (2)` for a repeat."""
    names: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for position, label in enumerate(labels, 1):
        text = " ".join(str(label).split()) if label is not None else ""
        name = text = text or f"column_{position}"
        while name in names:
            repeats[text] = repeats.get(text, 1) + 1
            name = f"{text} ({repeats[text]})"
        names[name] = None
    return list(names)


@lru_cache(maxsize=_MOST_NAMES)
def plain(name: str) -> str:
    """A name without case, accents, spaces, punctuation or a remark in brackets."""
    text = re.sub(r"[(\uff08].*?[)\uff09]|(?<=\w) *\[.*?\]", " ", name[:200])
    return "".join(plain_words(text.replace("#", " no ")))


@cache
def _forms(tier: str) -> _Readings:
    return frozenset(tuple(form.split()) for form in tier.split(","))


@lru_cache(maxsize=_MOST_NAMES)
def _readings(name: str) -> _Readings:
    """The meanings of a header, or else those of the field in a path such as Sales[Order ID]."""
    if (field := _IN_BRACKETS.fullmatch(name[:200])) and _whole_readings(field[2]):
        return _in_path(field[1], field[2])
    if (found := _whole_readings(name)) or len(parts := _PATH_MARK.split(name[:200])) < 2:
        return found
    is_ratio = name[-len(parts[-1]) - 1] == "/" and fits(parts[-2], AMOUNTS)
    return frozenset() if is_ratio else _in_path(parts[-2], parts[-1])


def _in_path(owner: str, field: str) -> _Readings:
    own = _whole_readings(field)
    if own & {("name",), ("id",), ("number",), ("text",)}:  # which mean nothing on their own
        if fits(owner, (BASKETS[0], CODES[0], CUSTOMERS[0])):
            return _readings(owner)
        if mentions(owner, "line", "lines") or fits(owner, ["item plural"]):
            return frozenset(("item", *each) for each in own - {("id",), ("number",)})
        return _whole_readings(f"{owner.rstrip('sS')} {field}")
    if ("email",) in own:
        return _whole_readings(f"{owner.rstrip('sS')} {field}")
    is_other = mentions(owner, "other_number", "other_label", "other_date", "surcharge", "cost")
    return frozenset() if is_other and not fits(field, CUSTOMERS) else own


@lru_cache(maxsize=_MOST_NAMES)
def _whole_readings(name: str) -> _Readings:
    """Every way to cut a name into known words, as their meanings. Details are dropped."""
    readings = set()
    for reading in (cut for text in _mended(name) for cut in _cuts(plain(text), _MOST_WORDS)):
        reading = (*reading[:1], *(meaning for meaning in reading[1:] if meaning != "detail"))
        while reading[-1:] in (("detail",), ("of",)):
            reading = reading[:-1]
        readings.add(reading)
    return _all_forms().intersection(readings)


def _mended(name: str) -> list[str]:
    """A header may have been through the wrong encoding, or have lost an accented letter."""
    with suppress(UnicodeError):
        name = name.encode("cp1252").decode()
    parts = _LOST_LETTER.split(name[:200], maxsplit=2)
    letters = product("aeiouncszl", repeat=len(parts) - 1)
    return ["".join(map(str.__add__, parts, (*each, ""))) for each in letters]


def _cuts(text: str, room: int) -> list[tuple[str, ...]]:
    if not text or not room:
        return [] if text else [()]
    known = _meanings()
    return [
        (meaning, *rest)
        for end in range(1, len(text) + 1)
        if text[:end] in known
        for rest in _cuts(text[end:], room - 1)
        for meaning in known[text[:end]]
    ]


@cache
def _all_forms() -> _Readings:
    return _forms(", ".join((*NO_AMOUNTS, *BARE_IDS, *NAMES, *AMOUNTS, *COSTS, "number")))


@cache
def _meanings() -> dict[str, list[str]]:
    """By word, for the meanings that some tier uses."""
    known: dict[str, list[str]] = {}
    for meaning in {*chain(*_all_forms()), "detail"}:
        for word in words(meaning):
            known.setdefault(word, []).append(meaning)
    return known
