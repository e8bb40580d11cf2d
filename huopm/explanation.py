"""Why a combination of items has the occupancy that it has."""

from dataclasses import dataclass, field
from typing import Any

from huopm._model.types import Item
from huopm._model.wording import counted, visible

__all__ = ["Explanation"]

_BASKETS_SHOWN = 10


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `Transactions.explain` finds. With no basket that holds the items, all is 0."""

    items: tuple[Item, ...]
    count: int
    support: float
    occupancy: float
    value: float  # of these items, in the baskets that hold them all
    shares: dict[Item, float]  # each item's mean share; they add up to the occupancy
    baskets: list[Any]  # the ids of those baskets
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
