"""JSON Lines, which keeps every item exactly."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from huopm._types import Item
from huopm.io.output._fields import Field, Fractions
from huopm.io.output._items import listing, name_of, used_items
from huopm.io.output._rows import column, rows

if TYPE_CHECKING:
    from huopm.patterns import Patterns

_as_typed = json.JSONEncoder(ensure_ascii=False).encode


def jsonl_chunks(patterns: Patterns) -> Iterator[bytes]:
    def count_and_support(count: int) -> str:
        return f'], "count": {count}, "support": {count / patterns._n_baskets}, "occupancy": '

    used = used_items(patterns)
    fields: list[Field] = [
        b'{"items": [',
        listing(patterns, {code: _literal(item) for code, item in used.items()}, b", "),
        column(patterns._counts, count_and_support),
        Fractions(patterns._occupancies),
    ]
    if patterns._names:
        names = {code: _literal(name_of(item, patterns._names)) for code, item in used.items()}
        fields += [b', "names": [', listing(patterns, names, b", "), b"]"]
    return rows([*fields, b"}\n"], len(patterns))


def _literal(item: Item) -> str:
    if not isinstance(item, str):
        return str(item)
    # JSON lets some control characters through unescaped; its ASCII form lets none.
    return _as_typed(item) if item.isprintable() else json.dumps(item)
