"""Why a combination of items has the occupancy that it has."""

from dataclasses import dataclass, field
from typing import Any

from huopm._model.types import Item
from huopm._model.wording import counted, visible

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

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"attach": {}} | state)  # which earlier releases did not store

    def __repr__(self) -> str:
        shown = ", ".join(map(str, self.baskets[:_BASKETS_SHOWN])) or "none"
        if self.count > _BASKETS_SHOWN:
            shown += f" and {self.count - _BASKETS_SHOWN:,} more"
        lines = [
            f"count      {self.count:,} ({self.support:.2%} of all baskets)",
            f"occupancy  {self.occupancy:.6f}",
            f"value      {self.value:,.2f}",
            f"baskets    {shown}",
            "",
            "mean share  item",
        ]
        for item in sorted(self.items, key=lambda item: -self.shares[item]):
            label = f"{self.names[item]} ({item})" if item in self.names else item
            lines.append(f"{self.shares[item]:10.6f}  {label}")
        if self.count and len(self.attach) > 1:
            lines += [
                "",
                *map(
                    self._attach_sentence, sorted(self.items, key=lambda item: -self.attach[item])
                ),
            ]
        return "\n".join(map(visible, lines))

    def _attach_sentence(self, item: Item) -> str:
        *others, last = (str(self.names.get(each, each)) for each in self.items if each != item)
        held = f"{', '.join(others)} and {last}" if others else last
        base = counted(round(self.count / self.attach[item]), "basket")
        return (
            f"{self.count:,} of the {base} with {held} also had {self.names.get(item, item)}"
            f" ({self.attach[item]:.0%})"
        )
