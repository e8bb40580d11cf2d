"""JSON Lines, which keeps every item exactly."""

import json
from collections.abc import Iterator

from huopm._model.patterns import PatternTable
from huopm._model.types import Item
from huopm._writing.fields import Field
from huopm._writing.items import listing, name_of, single, single_heading, used_items
from huopm._writing.rows import figure_fields, rows

_as_typed = json.JSONEncoder(ensure_ascii=False).encode


def jsonl_chunks(patterns: PatternTable) -> Iterator[bytes]:
    used = used_items(patterns)
    items = {code: _literal(item) for code, item in used.items()}
    fields: list[Field] = [b'{"items": [', listing(patterns, items, b", "), b"]"]
    for key, codes in patterns.single_items().items():
        fields += [f', "{key}": '.encode(), single(patterns, items, codes)]
    fields += figure_fields(patterns, ', "{}": '.format, _literal)
    if patterns.names:
        names = {code: _literal(name_of(item, patterns.names)) for code, item in used.items()}
        fields += [b', "names": [', listing(patterns, names, b", "), b"]"]
        for key, codes in patterns.single_items().items():
            fields += [
                f', "{single_heading(key, "name")}": '.encode(),
                single(patterns, names, codes),
            ]
    return rows([*fields, b"}\n"], len(patterns))


def _literal(item: Item | float | None) -> str:
    if not isinstance(item, str):
        return "null" if item is None else str(item).lower()
    # JSON lets some control characters through unescaped; its ASCII form lets none.
    return _as_typed(item) if item.isprintable() else json.dumps(item)
