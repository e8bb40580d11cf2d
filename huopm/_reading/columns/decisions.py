"""The columns taken so far, and why."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from huopm._model.errors import InputError
from huopm._model.wording import flag, listed
from huopm._reading.cells import headers
from huopm._reading.columns.sample import Sample, SampledBaskets
from huopm._reading.options import Roles

MOST_LISTED = 40


class Choice:
    def __init__(self, names: list[str], named: Roles, has_profits: bool, sample: Sample) -> None:
        self.names = names
        self.named = named
        self.has_profits = has_profits
        self.has_price_list: Callable[[], bool] = bool  # whether a product table has prices
        self.sample = sample
        self.roles = named
        self.void_columns = [named.void] if named.void else []
        self.reasons: dict[str, list[str]] = {}  # by role, where the contents overruled a name
        self.doubts: list[str] = []  # to warn of

    @property
    def free(self) -> list[str]:
        taken = self.roles.columns
        return [name for name in self.names if name not in taken]

    @cached_property
    def baskets(self) -> SampledBaskets:
        return self.sample.baskets(self.roles.basket)

    def is_void_flag(self, name: str) -> bool:
        """Whether a yes in the column marks a line. In a column of states, only "void" does."""
        return name == self.named.void or headers.fits(name, headers.VOIDS)

    def take(self, **columns: Any) -> None:
        self.roles = replace(self.roles, **columns)

    def because(self, role: str, reason: str) -> None:
        self.reasons.setdefault(role, []).append(reason)

    @property
    def notes(self) -> list[str]:
        """Such as "value = Quantity × UnitPrice"."""
        roles = self.roles
        price = roles.price or ("unit price" if self.has_price_list() else None)
        factors = [roles.quantity, "unit profit" if self.has_profits else price]
        formula = roles.value or " × ".join(filter(None, factors))
        taken = {
            "basket": " + ".join(roles.basket),
            "item": roles.item,
            "name": roles.name,
            "value": formula,
            "discount": roles.discount,
        }
        notes = []
        for role, columns in taken.items():
            why = f" ({', and '.join(self.reasons[role])})" if role in self.reasons else ""
            if columns:
                notes.append(f"{role} = {columns}{why}")
            elif role == "value":
                notes.append(f"no quantity or price: one unit per line{why}")
        return notes


def single(candidates: Sequence[str], role: str) -> str | None:
    if len(candidates) > 1:
        raise InputError(
            f"the {role} could be any of the columns {listed(candidates, MOST_LISTED)}:"
            f" choose with {flag(role)}"
        )
    return candidates[0] if candidates else None
