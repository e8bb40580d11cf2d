"""What exports hold beside the sales. Each takes a shop, and gives columns with the same truth."""

from itertools import groupby

from support.shops import cents, records_of


def orders_of(shop):
    pairs = zip(shop.lines, records_of(shop.columns), strict=True)
    for _, own in groupby(pairs, lambda pair: id(pair[0].order)):
        lines, rows = zip(*own, strict=True)
        yield lines[0].order, list(rows)


def as_columns(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


def worth(shop, like, label, money):
    """A row like another, with a label for its item."""
    cells = dict.fromkeys(shop.called("item", "label", "code"), label)
    cells |= dict.fromkeys(shop.called("price", "value"), money)
    blanks = {name: None for name in ("Order Total", "Subtotal") if name in like}
    return like | cells | dict.fromkeys(shop.called("quantity"), 1) | blanks


def summing_rows(column, sale, other, labels):
    def trouble(shop):
        rows = []
        for order, own in orders_of(shop):
            extra = worth(shop, own[0], shop.rng.choice(labels), order.total)
            kinds = [*[sale] * len(own), other]
            marks = ({column: kind} if column else {} for kind in kinds)
            rows += (row | mark for row, mark in zip([*own, extra], marks, strict=True))
        return as_columns(rows)

    trouble.__name__ = f"{other or labels[0]} rows"
    return trouble


def other_orders(column, sale, other):
    def trouble(shop):
        rows, key = [], shop.called("basket")[0]
        nobody = dict.fromkeys(shop.called("customer"))  # or a refund would take its sale back
        for at, (_, own) in enumerate(orders_of(shop)):
            rows += (row | {column: sale} for row in own)
            if at % 4 == 1:
                rows += (row | nobody | {column: other, key: 90_000 + at} for row in own)
        return as_columns(rows)

    trouble.__name__ = f"{other} orders"
    return trouble


def ids_on_first_lines(shop):
    blanks = dict.fromkeys(shop.called("basket", "date", "store", "customer"))
    orders = (own for _, own in orders_of(shop))
    return as_columns([row | blanks if at else row for own in orders for at, row in enumerate(own)])


def list_prices(shop):
    column, rng = shop.called("value", "price")[-1], shop.rng
    dearer = [cents(cell * rng.choice([1, 1, 1.25])) for cell in shop.columns[column]]
    return shop.columns | {"Gross Sales" if shop.called("value") else "List Price": dearer}


TROUBLES = [
    summing_rows("Line Type", "Sale", "Tender", ["EFT", "Notes"]),
    summing_rows("Rec", "D", "Z", ["EFT", "Notes"]),
    summing_rows(None, None, None, ["Cash", "Visa"]),
    summing_rows(None, None, None, ["Till drawer"]),
    other_orders("Payment Status", "Paid", "Declined"),
    other_orders("Belegart", "Verkauf", "Gutschrift"),
    other_orders("Order State", "complete", "refunded"),
    other_orders("Document Type", "Invoice", "Goods issue"),
    other_orders("Outcome", "Fine", "Failed"),
    other_orders("Refund?", "no", "yes"),
    ids_on_first_lines,
    list_prices,
]
