"""What a header says that its column is. The words are in `_base/vocabulary.toml`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import chain, product

from huopm._base.vocabulary import plain_words, words

# A role has its most telling tier first. A tier lists forms of a name, each a sequence of meanings:
# a/b is either, a? may be absent, and a + b has both orders, as "order id" and "id de la commande".
Tiers = Sequence[str]
_Readings = frozenset[tuple[str, ...]]

BASKETS = "basket/basket_stem + id/number", "basket"
BARE_IDS = ("id",)
CODES = "item/item_stem + id/number, item? sku id/number?, sku of item", "item? barcode"
BARE_ITEMS = ("item plural?",)
LABELS = "item + name", *BARE_ITEMS, "item + text", "text"
NAMES = *LABELS, "name"
QUANTITIES = "quantity, quantity + item/sold", "maybe_quantity"
RETURNED_UNITS = ("refund/refunded + quantity",)
STOCKS = "available, available + quantity/stock", "stock, stock + quantity/maybe_quantity"
PRICES = (
    "unit_price/price + net/paid",
    "unit_price, unit_price + item",
    "price, price + item",
    "unit_profit",
)
VAGUE_PRICES = "maybe_price", "unit_price/price + gross"
LINE_VALUES = (
    "line_value/line + net, net line sum, line net sum, line sum net",
    "line_value, line sum",
)
# These may as well be the total of the whole order, so quantity × price goes before them.
ORDER_TOTALS = ("basket + sum, basket sum/whole sum, sum basket sum",)
VAGUE_VALUES = (
    "item sum net?, item net sum",
    "maybe_value, whole sum, net, maybe_value/line_value + net/paid/gross",
    "last_value price?",
    *ORDER_TOTALS,
)
UNIT_COSTS = ("item? unit_cost, cost of? unit, unit cost",)
LINE_COSTS = ("item/whole? line_cost, line_cost sum",)
COSTS = *LINE_COSTS, *UNIT_COSTS, "cost, cost + item"
MARGINS = (
    "profit/margin/unit_profit, profit/margin + gross/net/whole/line/sum",
    "profit/margin + percent, profit margin, gross profit/margin percent",
)
PROFITS = ("profit",)
SALES = *LINE_VALUES, *VAGUE_VALUES
VALUES = *SALES, *PROFITS
DISCOUNTS = (
    "item/basket? discount rate?, rate of? discount, item rate discount, unit discount,"
    " discount of? unit",
)
VOIDS = ("flag/item/basket? void, void flag/status",)
NO_SALES = ("no_sale/refund, no_sale/refund + flag/basket/line, flag no_sale/refund basket",)
MAYBE_NO_SALES = ("maybe_no_sale/refunded, maybe_no_sale/refunded + flag/basket",)
STATUSES = (
    "status/kind, status/kind + basket/basket_stem/item/line/record, payment status,"
    " status of? payment",
)
CURRENCIES = ("basket? currency number?",)
DATES = (
    "date, date + basket/basket_stem/sold, date of? time, basket date time",
    "time, time + basket/basket_stem/sold",
)
STORES = ("store, store + id/number/name",)
TILLS = ("till, till + id/number/name",)
CUSTOMERS = (
    "customer/loyalty + id/number, customer card id/number, number of? card customer",
    "customer/loyalty, customer card, card of? customer",
    "basket? email, customer + email",
    "customer + name",
)
CARDS = ("card, card + id/number",)  # for paying, or for points
CATEGORIES = ("category, category + item/name/text, item category name",)
ITEM_ROLES = *CODES, *LABELS
MONEY_ROLES = *PRICES, *VAGUE_PRICES, *VALUES
AMOUNTS = *QUANTITIES, *MONEY_ROLES
_STATES = *VOIDS, *NO_SALES, *MAYBE_NO_SALES, *STATUSES
_BASKET_FACTS = *CURRENCIES, *DATES, *STORES, *TILLS, *CUSTOMERS, *CARDS
NO_AMOUNTS = *BASKETS, *ITEM_ROLES, *DISCOUNTS, *_STATES, *_BASKET_FACTS, *CATEGORIES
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


def first(names: Sequence[str], tiers: Tiers) -> str:
    return next(iter(best(names, tiers)), "")


def fits(name: str, tiers: Tiers) -> bool:
    readings = _readings(name)
    return bool(readings) and any(not _forms(tier).isdisjoint(readings) for tier in tiers)


def is_word(name: str, meaning: str) -> bool:
    return plain(name) in words(meaning)


def mentions(name: str, *meanings: str) -> bool:
    """Whether any one word of a name, such as "tax" in "SalesTax", has one of the meanings."""
    return any(not words(meaning).isdisjoint(words_of(name)) for meaning in meanings)


@lru_cache(maxsize=_MOST_NAMES)
def words_of(name: str) -> list[str]:
    return plain_words(re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200]).replace("#", " no "))


def says_discount(name: str) -> bool:
    """As "Seller discount" does, and "Subtotal after discount" does not."""
    return mentions(name, "discount") and not mentions(name, "relative")


def ends_in_name(name: str) -> bool:
    """In Shop[Name], the table may be called after the shop, and the name be the item's."""
    return (field := _IN_BRACKETS.fullmatch(name[:200])) is not None and is_word(field[2], "name")


def called_categories(names: Sequence[str]) -> list[str]:
    return [name for name in names if fits(name, CATEGORIES) or mentions(name, "category")]


def customer_tiers(names: Sequence[str]) -> list[list[str]]:
    """As `proposed`. A user comes last, since that may be whoever worked the till."""
    users = [name for name in names if fits(name, CUSTOMERS) and mentions(name, "user")]
    others = [name for name in names if name not in users]
    return [*proposed(others, (*CUSTOMERS, *CARDS)), *proposed(users, CUSTOMERS)]


def header_score(cells: Sequence[str], named: Sequence[str]) -> int:
    """How many roles the cells of a row could fill. It tells the header from titles and data."""
    n_named = len(set(map(plain, cells)) & set(map(plain, named)) - {""})
    cells = [cell for cell in cells if _readings(cell)]
    roles = BASKETS, CODES, LABELS, QUANTITIES, (*PRICES, *VAGUE_PRICES), VALUES
    return 10 * n_named + sum(bool(best(cells, tiers)) for tiers in roles)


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
    forms: set[tuple[str, ...]] = set()
    for form in tier.split(","):
        a, _, b = form.partition("+")
        for order in (f"{a} of? {b}", f"{b} of? {a}") if b else [a]:
            choices = (re.split("[/?]", word) for word in order.split())
            forms.update(tuple(filter(None, meanings)) for meanings in product(*choices))
    return frozenset(forms)


@lru_cache(maxsize=_MOST_NAMES)
def _readings(name: str) -> _Readings:
    """The meanings of a header, or else those of the field in a path such as Sales[Order ID]."""
    if (field := _IN_BRACKETS.fullmatch(name[:200])) and _whole_readings(field[2]):
        return _in_path(field[1], field[2])
    if field and _PATH_MARK.search(field[2]) and (found := _readings(field[2])):
        return found
    if (found := _whole_readings(name)) or len(parts := _PATH_MARK.split(name[:200])) < 2:
        return found
    if (money := _of_money_object(parts)) is not None:
        return money
    is_ratio = name[-len(parts[-1]) - 1] == "/" and fits(parts[-2], AMOUNTS)
    return frozenset() if is_ratio else _in_path(parts[-2], parts[-1])


def _of_money_object(parts: list[str]) -> _Readings | None:
    """An API gives a price as price.amount, or as priceSet.shopMoney.amount."""
    if plain(parts[-1]) not in ("amount", "value"):
        return None
    for owner in reversed(parts[:-1]):
        own = words_of(owner)
        bare = " ".join(word for word in own if word not in words("money_wrapper"))
        if bare:
            is_money = fits(bare, (*MONEY_ROLES, *DISCOUNTS, *COSTS))
            return _readings(bare) if is_money else None if bare.split() == own else frozenset()
    return None


def _in_path(owner: str, field: str) -> _Readings:
    own = _whole_readings(field)
    is_bare = own & _forms("name/id/number/text")  # which mean nothing on their own
    if is_bare and fits(owner, (BASKETS[0], CODES[0], CUSTOMERS[0])):
        return _readings(owner)
    if is_bare and (mentions(owner, "line", "lines") or fits(owner, ["item plural"])):
        return frozenset(("item", *each) for each in own - _forms("id/number"))
    if is_bare or ("email",) in own:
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


def _cuts(text: str, room: int) -> Iterator[tuple[str, ...]]:
    if not text:
        yield ()
    known = _meanings()
    for end in range(1, len(text) + 1) if room else ():
        for rest in _cuts(text[end:], room - 1) if text[:end] in known else ():
            yield from ((meaning, *rest) for meaning in known[text[:end]])


@cache
def _all_forms() -> _Readings:
    tiers = *NO_AMOUNTS, *BARE_IDS, *NAMES, *AMOUNTS, *COSTS, *MARGINS, *STOCKS
    return _forms(",".join((*tiers, *RETURNED_UNITS, "number")))


@cache
def _meanings() -> dict[str, list[str]]:
    """By word, for the meanings that some tier uses."""
    known: dict[str, list[str]] = {}
    for meaning in {*chain(*_all_forms()), "detail"}:
        for word in words(meaning):
            known.setdefault(word, []).append(meaning)
    return known
