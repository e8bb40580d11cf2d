"""The roles of columns. Each is an argument of `read`, a flag and a field of the plan."""

from typing import Literal, NamedTuple

from huopm._reading.cells import headers

# A label is compared, and a number is part of the line's value. A fact is about a whole basket.
Kind = Literal["label", "number", "fact", "other"]


class Role(NamedTuple):
    kind: Kind
    words: headers.Tiers  # the headers that propose a column for it
    help: str
    is_several: bool = False  # whether it may have several columns
    is_of_wide: bool = False  # whether a wide table may have it


ROLES = {
    "basket": Role(
        "label",
        headers.BASKETS,
        "the basket's id; repeat for an id of several columns",
        is_several=True,
        is_of_wide=True,
    ),
    "basket_per": Role(
        "other",
        (*headers.STORES, *headers.TILLS),
        "receipt numbers start again with this date or store; may be repeated",
        is_several=True,
    ),
    "item": Role("label", headers.ITEM_ROLES, "the item's code or name"),
    "fallback_item": Role("label", (), "the item where its own column is empty"),
    "name": Role("label", headers.NAMES, "the item's display name"),
    "quantity": Role("number", headers.QUANTITIES, "the number of units"),
    "price": Role(
        "number", (*headers.LINE_VALUES, *headers.MONEY_ROLES), "the price or profit of one unit"
    ),
    "value": Role("number", headers.VALUES, "the value of the whole line"),
    "discount": Role("number", headers.DISCOUNTS, "a rate or an amount to take off the line"),
    "cost": Role("other", headers.COSTS, "what the goods cost the shop, for margins"),
    "margin": Role("other", headers.MARGINS, "the line's profit, if no column has the cost"),
    "void": Role(
        "label",
        headers.VOIDS,
        "marks the lines that were cancelled; may be repeated",
        is_several=True,
    ),
    "fill": Role(
        "other",
        (),
        "its empty cells repeat the one above; may be repeated",
        is_several=True,
        is_of_wide=True,
    ),
    "date": Role("fact", headers.DATES, "when the basket was sold", is_of_wide=True),
    "customer": Role(
        "fact",
        headers.CUSTOMERS,
        "who bought the basket, if its header does not say so",
        is_of_wide=True,
    ),
    "by": Role("fact", (), "each basket's group, such as its store or date", is_of_wide=True),
    "level": Role("other", headers.CATEGORIES, "take this column, such as a category, as the item"),
    "ignore": Role(
        "other",
        (),
        "a column to take no notice of; may be repeated",
        is_several=True,
        is_of_wide=True,
    ),
}
COLUMN_ROLES = tuple(name for name, role in ROLES.items() if not role.is_several)
LIST_ROLES = tuple(name for name, role in ROLES.items() if role.is_several)


def roles_of(kind: Kind) -> list[str]:
    return [name for name, role in ROLES.items() if role.kind == kind]
