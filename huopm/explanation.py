"""Why a combination of items has the occupancy that it has."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import huopm
from huopm._base.holder import record_of
from huopm._base.pickling import stamped, unstamped
from huopm._base.types import Item
from huopm._base.wording import counted, visible, with_code
from huopm._table.table import ESTIMATED, estimate_mark
from huopm._trips.table import role_of

__all__ = ["Explanation"]

_BASKETS_SHOWN = 10


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `Transactions.explain` counted. If no basket holds the items, all figures are 0.

    Attributes
    ----------
    items : tuple of int or str
        The items, by their codes.
    count : int
        The number of baskets that hold them all.
    support : float
        That number as a fraction of all baskets.
    occupancy : float
        The items' mean share of the value of those baskets.
    value : float
        What the items sold for in those baskets.
    shares : dict
        Each item's own mean share. They add up to the occupancy.
    baskets : list
        The ids of those baskets.
    names : dict
        The display name of each item that has one.
    attach : dict
        For each item, the fraction of the baskets with all the other items that also have this one.
    margin : float or None
        What the items earn in those baskets. None if the data has no costs.
    bill_margin : float or None
        What those whole baskets earn.
    costed, own_costed : float or None
        The share of those baskets' sales whose cost is known, and that of the items' own.
    verdict : str or None
        If the items surely lose money: whether that "pays", "does not pay" or "may pay".
    trip : Trip or None
        For one item, its row of `huopm.trips`, which says whether it draws people in. It is worked
        out when first needed. None for several items, and for a charge.
    """

    items: tuple[Item, ...]
    count: int
    support: float
    occupancy: float
    value: float
    shares: dict[Item, float]
    baskets: list[Any]
    names: dict[Item, str] = field(default_factory=dict)
    attach: dict[Item, float] = field(default_factory=dict)
    margin: float | None = None
    bill_margin: float | None = None
    costed: float | None = None
    own_costed: float | None = None
    verdict: str | None = None

    @property
    def trip(self) -> "huopm.Trip | None":
        """For one item, its row of `huopm.trips`."""
        return self._as_reason[0]

    @cached_property
    def _as_reason(self) -> "tuple[huopm.Trip | None, int]":
        """Its row, and the trips that it leads together with other items.

        It takes a summary, which a program that wants a count must not pay for.
        """
        if (sales := vars(self).get("_sales")) is not None:
            table = record_of(found := huopm.trips(sales, themes=False))
            for row, items in enumerate(table.itemsets()):
                if items == self.items:
                    return found[row], int(table.shared_trips()[row])
        return None, 0

    def __getstate__(self) -> dict[str, Any]:
        state = {"_as_reason": self._as_reason} | vars(self)
        return stamped(**{name: value for name, value in state.items() if name != "_sales"})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(unstamped({"version": 1} | state))

    def __repr__(self) -> str:
        shown = ", ".join(map(str, self.baskets[:_BASKETS_SHOWN])) or "none"
        if self.count > _BASKETS_SHOWN:
            shown += f" and {self.count - _BASKETS_SHOWN:,} more"
        lines = [
            f"count      {self.count:,} ({self.support:.2%} of all baskets)",
            f"occupancy  {self.occupancy:.6f}",
            f"value      {self.value:,.2f}",
            *self._on_margins(),
            f"baskets    {shown}",
            "",
            "mean share  item",
        ]
        for item in sorted(self.items, key=lambda item: -self.shares[item]):
            label = with_code(self.names[item], item) if item in self.names else item
            lines.append(f"{self.shares[item]:10.6f}  {label}")
        if self.count and len(self.attach) > 1:
            by_rate = sorted(self.items, key=lambda item: -self.attach[item])
            lines += ["", *map(self._attach_sentence, by_rate)]
        return "\n".join(map(visible, [*lines, *self._price_sentences(), *self._trip_sentences()]))

    def _on_margins(self) -> list[str]:
        if self.margin is None:
            return []
        own, whole = estimate_mark(self.own_costed), estimate_mark(self.costed)
        line = f"margin     {own}{self.margin:,.2f}, and {whole}{self.bill_margin:,.2f}"
        return [f"{line} on the whole baskets" + (f" ({ESTIMATED})" if own or whole else "")]

    def _price_sentences(self) -> list[str]:
        if self.margin is None or not self.count:
            return []
        start = "Together they sell" if self.items[1:] else "It sells"
        figure = f"{estimate_mark(self.own_costed)}{self.margin / self.count:,.2f}"
        price = f"{start} for {self.value / self.count:,.2f} a basket, with a"
        if not self.verdict:
            return ["", f"{price} margin of {figure}."]
        loss = f"{price} loss of {figure.replace('-', '')}."
        return ["", f"{loss} The rest of the basket {self.verdict} for that."]

    def _trip_sentences(self) -> list[str]:
        trip, n_shared = self._as_reason
        if trip is None or trip.at_stake is None:
            return []
        role = role_of(trip.trips + n_shared, self.count)
        start = f"It {role}" if role else "It has too few baskets to say if it draws people in"
        shared = f", and with other items for {n_shared:,} more" if n_shared else ""
        return [
            "",
            f"{start}: it is the reason for {trip.trips:,} of its"
            f" {counted(self.count, 'basket')} ({trip.leads:.0%}){shared}.",
            f"Sales of {trip.at_stake:,.2f} involve it: its own {self.value:,.2f}, and the other"
            f" {trip.at_stake - self.value:,.2f} of the baskets that it leads.",
        ]

    def _attach_sentence(self, item: Item) -> str:
        *others, last = (str(self.names.get(each, each)) for each in self.items if each != item)
        held = f"{', '.join(others)} and {last}" if others else last
        base = counted(round(self.count / self.attach[item]), "basket")
        return (
            f"{self.count:,} of the {base} with {held} also had {self.names.get(item, item)}"
            f" ({self.attach[item]:.0%})"
        )
