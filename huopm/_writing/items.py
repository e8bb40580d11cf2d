"""The items of a result, as the formats show them."""

from collections import Counter
from collections.abc import Mapping

from huopm._model.patterns import PatternTable
from huopm._model.types import Int32s, Item
from huopm._model.wording import visible
from huopm._writing.fields import Pieces


def used_items(patterns: PatternTable) -> dict[int, Item]:
    """The items that are in some pattern, by code."""
    return {code: patterns.items[code] for code in patterns.used_codes().tolist()}


def name_of(item: Item, names: Mapping[Item, str]) -> str:
    return names.get(item) or str(item)


def labels(patterns: PatternTable) -> dict[Item, str]:
    """What a reader sees for each item: its name, and its code too where names coincide."""
    names = {item: name_of(item, patterns.names) for item in used_items(patterns).values()}
    bearers = Counter(names.values())
    return {
        item: visible(f"{name} ({item})" if bearers[name] > 1 and item in patterns.names else name)
        for item, name in names.items()
    }


def phrases(patterns: PatternTable) -> list[list[str]]:
    """Each pattern in the pieces between which a line may break: "tea", "+ jam"."""
    label = labels(patterns)
    return [
        [label[first], *(f"+ {label[item]}" for item in others)]
        for first, *others in patterns.itemsets()
    ]


def listing(patterns: PatternTable, texts: Mapping[int, str], separator: bytes) -> Pieces:
    """A field that lists each pattern's items, given the text for each code in use."""
    return Pieces(_encoded(patterns, texts), patterns.codes, patterns.offsets, separator)


def single(patterns: PatternTable, texts: Mapping[int, str], codes: Int32s) -> Pieces:
    """A field that shows one item in each row."""
    return Pieces(_encoded(patterns, texts), codes)


def _encoded(patterns: PatternTable, texts: Mapping[int, str]) -> list[bytes]:
    pieces = [b""] * len(patterns.items)
    for code, text in texts.items():
        pieces[code] = text.encode()
    return pieces


def sheet_order(patterns: PatternTable) -> list[str]:
    """The blocks of columns in CSV and Excel. An offer stands beside what it goes with."""
    names = ["name"] * bool(patterns.names)
    return ["item", *names, "figures"] if patterns.single_items() else ["figures", "item", *names]


def single_heading(column: str, block: str) -> str:
    return column if block == "item" else f"{column}_name"
