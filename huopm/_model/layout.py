"""How a frame or matrix held its baskets, so that later ones can be read in the same way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from huopm._model.baskets import Baskets
from huopm._model.types import Item


@dataclass(frozen=True, kw_only=True)
class Layout:
    form: Literal["matrix", "wide", "item rows", "lines", "lists"]
    width: int = 0
    columns: tuple[str, ...] = ()  # as the readers call them; named levels of an index come last
    feature_names: tuple[str, ...] | None = None  # as the user does, if all are text
    # Wide tables and item rows:
    key: tuple[str, ...] = ()
    items: Mapping[str, Item | None] = field(default_factory=dict)  # by the column that holds it
    # Lines and lists:
    roles: Mapping[str, Any] = field(default_factory=dict)
    restarts: tuple[str, ...] = ()  # the columns that tell equal receipt numbers apart
    split: bool | str = False


class Input(NamedTuple):
    baskets: Baskets
    profits: dict[Item, float] | None = None
    layout: Layout | None = None


class Fitted(NamedTuple):
    """What later input has to match."""

    layout: Layout | None
    items: Sequence[Item]  # those in the patterns
