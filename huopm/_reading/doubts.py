"""Doubts about a reading, and the tallies that say how much of the sales they touch."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from huopm._base.tallies import Least, added

Arguments = Mapping[str, Any]  # of `read`
Topic = tuple[Hashable, ...]  # what some rows have in common, such as ("cell", "Status", "Held")


@dataclass(frozen=True)
class Stake:
    """Some rows. Those of several files or parts add up."""

    n_rows: int
    n_baskets: int
    money: float
    firsts: Least | None = None  # by position, and the very first with its place


Tally = dict[Topic, Stake]


@dataclass(frozen=True)
class Doubt:
    cause: str
    # By when each is right, as in "If it is the quantity". The last keeps the reading as it is.
    readings: Mapping[str, Arguments]
    topics: tuple[Topic, ...] = ()  # of the rows that it touches. With none it touches all
    is_plain: bool = False  # words or arithmetic show that the first reading is the right one
    yields_to: tuple[str, ...] = ()  # whoever names one of these has chosen the last


def stake_in(tally: Tally, topics: Iterable[Topic]) -> Stake | None:
    total: Stake | None = reduce(added, map(tally.get, topics), None)
    return total


def n_baskets_in(tally: Tally, *topic: Hashable) -> int:
    return tally[topic].n_baskets if topic in tally else 0


def standing(doubts: Iterable[Doubt], tally: Tally) -> list[Doubt]:
    """Each once, and none about rows that do not count anyway."""
    distinct: dict[str, Doubt] = {}
    for doubt in doubts:
        if not doubt.topics or stake_in(tally, doubt.topics):
            distinct.setdefault(doubt.cause, doubt)
    return list(distinct.values())


def stakes_by_cell(tally: Tally, *start: Hashable) -> dict[Any, Stake]:
    """Those of the topics that start so, by how they end."""
    return {topic[-1]: stake for topic, stake in tally.items() if topic[:-1] == start}


def of_cells(column: str, cells: Iterable[Hashable]) -> tuple[Topic, ...]:
    return tuple(("cell", column, cell) for cell in cells)
