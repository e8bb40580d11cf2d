"""What the page says to offer with each product: by gain, or failing that, as likely."""

from typing import Any

import numpy as np

from huopm._mining.query import Query
from huopm._offers.find import by_falling_value, find_offers
from huopm._offers.table import DEFAULT_TOP_K
from huopm._stats.presence import single_items
from huopm._stats.sales import Sales

_MOST_PRODUCTS = 1000  # more would make the page slow to write and to send
_FIGURES = "items", "offer", "count", "customers", "lift", "gain"


def of_offers(sales: Sales, query: Query, excluded: list[int]) -> dict[str, Any]:
    """The best sellers that are not excluded, in order."""
    baskets, order = sales.whole, by_falling_value(sales.whole)
    order = order[(baskets.item_counts[order] > 0) & ~np.isin(order, excluded)]
    n_products = len(order) if len(order) > 1 else 0
    codes = order[: min(n_products, _MOST_PRODUCTS)]
    by_gain = find_offers(sales, single_items(baskets, codes), query, excluded)
    others = single_items(baskets, codes[~np.isin(codes, by_gain.codes)])
    likely = find_offers(sales, others, query, excluded, rank="likely")
    label = single_items(baskets, np.flatnonzero(baskets.item_counts)).labels()

    def product(code: int) -> tuple[str, str, int, list[Any]]:
        """With its code, to search for. A likely offer has no lift, and a best seller no count."""
        own, item = np.flatnonzero(by_gain.codes == code), baskets.items[code]
        table = by_gain.take(own) if len(own) else likely.completing([code], DEFAULT_TOP_K)
        rows = zip(*(table.plain(name, 0, len(table)) for name in _FIGURES), strict=True)
        offers = [(label[it], n if items else None, *rest) for items, it, n, *rest in rows]
        own_code = str(item) if item in baskets.names else ""
        return label[item], own_code, int(baskets.item_counts[code]), offers

    return {
        "products": list(map(product, codes.tolist())),
        "n_products": n_products,
        "n_searched": len(codes),
        "n_beyond_chance": len(codes) - len(others),
    }
