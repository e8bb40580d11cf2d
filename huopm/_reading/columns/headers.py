"""Which column is what, judged by the names alone."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from huopm._model.errors import InputError
from huopm._model.wording import flag, listed, quoted
from huopm._reading.options import Roles

_MOST_LISTED = 40

# Names are compared without case, accents, spaces or punctuation.
_ID = "id|uuid|key"
_NUMBER = "no|nr|num|number|nummer|numero|n|code|codigo|cod|ref|reference|referencia"
_BASKET = (
    "basket|transaction|trans|txn|trx|tx|invoice|order|salesorder|receipt|ticket|bill|cart|check"
    "|sale|purchase|checkout|bestell|bestellung|auftrags?|rechnungs?|beleg|bon|kassenbon|warenkorb"
    "|transaktions?|commande|facture|panier|vente|pedido|factura|orden|transaccion|venta|compra"
    "|cesta|recibo"
)
_ITEM = "item|lineitem|product|prod|article|artikel|produkt|produit|articulo|producto|menuitem"
_TEXT = (
    "description|desc|bezeichnung|beschreibung|designation|libelle|descripcion|text|detail|label"
)
_NAME = "name|title|nom|nombre"
_COUNT = "quantity|qty|quantities|menge|anzahl|stuckzahl|stueckzahl|quantite|qte|cantidad|unidades"
_SUM = "total|amount|value|sum|subtotal|revenue|sales"


def _joined(nouns: str, qualifiers: str) -> str:
    """A pattern for both orders of words: "order id" and "id de la commande"."""
    return f"(?:{nouns})(?:{qualifiers})|(?:{qualifiers})(?:de|du|del|dela|of)?(?:{nouns})"


# Per role, patterns from the most telling to the least. The first with a match decides.
_BASKETS = (_joined(_BASKET, f"{_ID}|{_NUMBER}") + "|tid", f"(?!sale$|check$)(?:{_BASKET})")
_CODES = (
    _joined(f"{_ITEM}|stock|art|part|material", f"{_ID}|{_NUMBER}")
    + f"|(?:{_ITEM}|variant)?sku(?:{_ID}|{_NUMBER})?",
    f"(?:{_ITEM})?(?:upc|ean|ean13|gtin|plu|asin|isbn|barcode)",
)
_LABELS = (_joined(_ITEM, _NAME), f"(?:{_ITEM})s?", _joined(_ITEM, _TEXT), _TEXT)
_QUANTITIES = (
    f"{_COUNT}|" + _joined(_COUNT, f"{_ITEM}|order|ordered|sold|purchased|sales|line|transaction"),
    "units|unitssold|unitsales|pieces|pcs|stuck|stueck|stk|cant|count|itemcount|quantitevendue",
)
_UNIT_PRICES = (
    "(?:unit|each)(?:sale|sales|selling|net)?price|price(?:per)?(?:unit|each|item)|unitvalue"
    "|einzelpreis|stuckpreis|stueckpreis|preispro(?:stuck|einheit)|prixunitaire|prixunit"
    "|preciounitario|precioporunidad|preciounidad|preciounit|valorunitario",
    f"(?:{_ITEM}|sale|sales|selling|net|verkaufs)?(?:price|preis)|prix|precio|pvp|pu"
    "|(?:prix|precio)(?:de)?(?:vente|venta)|unitprofit|profitperunit",
)
_LINE_VALUES = (
    f"(?:line|lineitem|row|extended|ext)(?:{_SUM})|(?:line|extended|ext)price"
    "|(?:net)?(?:sales|revenue)(?:value|amount|amt)?|saleamount|salevalue|utility|umsatz"
    "|positions(?:wert|summe|betrag)|(?:montant|total)ligne|(?:importe|total)linea"
    "|chiffredaffaires|ventes|ventas"
)
# These may as well be the total of the whole order, so quantity × price goes before them.
_VAGUE_VALUES = (
    f"(?:total|net|gross|item)(?:{_SUM}|price)|pricetotal|total|value|amount|amt|spend|turnover"
    "|gesamt(?:preis|betrag|wert)?|betrag|summe|wert|montant|valeur|importe|monto|valor"
    "|(?:prix|precio|montant|importe|valor)total",
    "subtotal|profit|margin|gewinn",
)
_HINTS = {
    "quantity": "quantit|qty|menge|cantidad",
    "price": "price|preis|prix|precio|cost|revenue|sales|amount|betrag|umsatz|montant|importe",
}
_SUFFIX = re.compile(r"(?: in| en)? (?:eur|euro|usd|gbp|chf|cad|aud|ht|ttc|netto|brutto)$")


class Choice(NamedTuple):
    roles: Roles
    notes: list[str]  # such as "value = Quantity × UnitPrice"
    doubts: list[str]  # to warn of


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


def choose_roles(names: Sequence[str], named: Roles, has_profits: bool = False) -> Choice:
    """Fill the roles that the user left open, or raise an `InputError` that says how to."""
    if has_profits and (named.price or named.value):
        raise InputError(f"{flag('profits')} takes the place of --price and --value: give only one")
    named = _spelled_as_in(names, named)
    free = [name for name in names if name not in named.columns]
    basket = named.basket or _basket(free)
    free = [name for name in free if name not in basket]
    item = named.item or _single(_best(free, (*_CODES, *_LABELS)), "item")
    if not basket or item is None:
        raise _not_found(
            names, [r for r, found in (("basket", basket), ("item", item)) if not found]
        )
    free = [name for name in free if name != item]

    name = named.name
    if name is None and _best([item], (*_CODES, _LABELS[1])):
        name = next(iter(_best(free, (*_LABELS, _NAME))), None)
    quantity = named.quantity
    if quantity is None:
        quantity = _single(_best(free, _QUANTITIES), "quantity")
    price, value = named.price, named.value
    if not has_profits and price is None and value is None:
        price, value = _price_or_value(free, quantity)
    roles = Roles(basket, item, quantity, price, value, name)
    doubts = _doubts(free, roles, has_profits)
    roles = Roles(basket, item, quantity or None, price or None, value or None, name or None)
    return Choice(roles, _notes(roles, has_profits), doubts)


def header_score(cells: Sequence[str], named: Roles) -> int:
    """How many roles the cells of a row could fill. It tells the header from titles and data."""
    keys = set(map(_plain, cells))
    wanted = {_plain(part) for column in named.columns for part in (column, *column.split(","))}
    roles = (_BASKETS, _CODES, _LABELS, _QUANTITIES, _UNIT_PRICES, (_LINE_VALUES, *_VAGUE_VALUES))
    return 10 * len(keys & wanted - {""}) + sum(bool(_best(cells, tiers)) for tiers in roles)


def names_basket_and_item(names: Sequence[str]) -> bool:
    return bool(_best(names, _BASKETS) and _best(names, (*_CODES, *_LABELS)))


@lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    text = re.sub(r"\(.*?\)|(?<=\w) *\[.*?\]", " ", name[:200]).replace("#", " no ")
    letters = unicodedata.normalize("NFKD", text).casefold()
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    return _SUFFIX.sub("", " ".join(words)).replace(" ", "")


def _best(names: Sequence[str], tiers: Sequence[str]) -> list[str]:
    for pattern in tiers:
        if matches := [name for name in names if re.fullmatch(pattern, _plain(name))]:
            return matches
    return []


def _single(candidates: list[str], role: str) -> str | None:
    if len(candidates) > 1:
        raise InputError(
            f"the {role} could be any of the columns {listed(candidates, _MOST_LISTED)}:"
            f" choose with {flag(role)}"
        )
    return candidates[0] if candidates else None


def _spelled_as_in(names: Sequence[str], named: Roles) -> Roles:
    def find(wanted: str, role: str) -> str:
        if (exact := " ".join(wanted.split())) in names:
            return exact
        alike = [name for name in names if _plain(name) == _plain(wanted) != ""]
        if found := _single(alike, role):
            return found
        raise InputError(
            f"{flag(role)}: there is no column {quoted(wanted)}."
            f" The columns are {listed(names, _MOST_LISTED)}"
        )

    keys = [part for key in named.basket for part in ([key] if key in names else key.split(","))]
    others = {
        role: wanted and find(wanted, role)
        for role, wanted in vars(named).items()
        if role != "basket" and wanted is not None
    }
    return Roles(tuple(find(key, "basket") for key in keys), **others)


def _basket(names: list[str]) -> tuple[str, ...]:
    # Shopify calls the order "Name", and fills its other ids on an order's first row only.
    if {"name", "lineitemquantity"} <= set(map(_plain, names)):
        candidates = _best(names, ["name"])
    else:
        candidates = _best(names, _BASKETS)
        # Beside "order_id", "order_number" is often a count per customer.
        stems = {re.sub(f"(?:{_ID}|{_NUMBER})$", "", _plain(name)) for name in candidates}
        if len(stems) == 1:
            candidates = _best(candidates, [f".*(?:{_ID})"]) or candidates
    found = _single(candidates, "basket")
    return () if found is None else (found,)


def _price_or_value(names: list[str], quantity: str | None) -> tuple[str | None, str | None]:
    prices = _best(names, _UNIT_PRICES)
    if values := _best(names, [_LINE_VALUES]):
        return None, _single(values, "value")
    values = _best(names, _VAGUE_VALUES)
    if prices and (quantity or not values):
        return _single(prices, "price"), None
    if prices and _best(values, ["amount|amt"]):
        raise InputError(
            f"beside {quoted(prices[0])}, {quoted(values[0])} could be the quantity or the line's"
            f" value: choose with {flag('quantity')} or {flag('value')}"
        )
    if quantity and _best(values, ["profit|margin|gewinn"]):
        raise InputError(
            f"{quoted(values[0])} could be per unit or per line:"
            f" choose with {flag('price')} or {flag('value')}"
        )
    return None, _single(values, "value")


def _not_found(names: Sequence[str], roles: list[str]) -> InputError:
    message = (
        f"cannot tell which column holds the {' and which the '.join(roles)}."
        f" The columns are {listed(names, _MOST_LISTED)}."
        f" Choose with {' and '.join(map(flag, roles))}"
    )
    if "basket" in roles:
        message += "; several columns, such as customer and day, can form the basket"
    return InputError(message)


def _notes(roles: Roles, has_profits: bool) -> list[str]:
    notes = [f"basket = {' + '.join(roles.basket)}", f"item = {roles.item}"]
    if roles.name:
        notes.append(f"name = {roles.name}")
    factors = [roles.quantity, "unit profit" if has_profits else roles.price]
    formula = roles.value or " × ".join(filter(None, factors))
    return [*notes, f"value = {formula}" if formula else "no quantity or price: one unit per line"]


def _doubts(unused: list[str], roles: Roles, has_profits: bool) -> list[str]:
    """Point at a column that sounds like a role left empty, lest it be passed over in silence."""
    open_roles = {
        "quantity": roles.quantity is None and roles.value is None,
        "price": roles.price is None and roles.value is None and not has_profits,
    }
    unused = [name for name in unused if name not in roles.columns]
    doubts = []
    for role, hint in _HINTS.items():
        if open_roles[role] and (alike := _best(unused, [f".*(?:{hint}).*"])):
            flags = flag(role) + (f" or {flag('value')}" if role == "price" else "")
            doubts.append(f"no {role} column was recognised; to use {listed(alike)}, give {flags}")
    return doubts
