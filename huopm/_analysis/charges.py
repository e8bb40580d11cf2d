"""Items that look like a charge or a placeholder. They are pointed out, and never dropped."""

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.patterns import PatternTable
from huopm._model.types import Int32s, Item
from huopm._model.vocabulary import pattern_for, plain_words, words
from huopm._model.wording import listed, shell_option


def charges_hint(
    patterns: PatternTable, *, among: Int32s | None = None, in_python: bool = False
) -> str | None:
    """Return a line that ends in what to paste, if an item is suspect. `among` are their codes."""
    codes = patterns.used_codes() if among is None else np.unique(among)
    items = [patterns.items[code] for code in codes.tolist()]
    names = {item: patterns.names.get(item) or item for item in items}
    return _hint(names, in_python)


def placeholders_hint(baskets: Baskets) -> str | None:
    """As `charges_hint`, for an item such as NONE that is anywhere in the baskets."""
    texts = (item for item in baskets.items if isinstance(item, str) and len(item) < 20)
    return _hint({item: item for item in texts if _is_placeholder(item)}, in_python=False)


def _hint(names: dict[Item, Item], in_python: bool) -> str | None:
    kinds = {item: _kind(name) or _kind(item) for item, name in names.items()}
    charges = [item for item, kind in kinds.items() if kind]
    if not charges:
        return None
    nouns = sorted({kinds[item] for item in charges})
    verdict = (
        f"looks like a {nouns[0]}, not a product. To leave it"
        if len(charges) == 1
        else f"look like {' and '.join(noun + 's' for noun in nouns)}, not products. To leave them"
    )
    flags = " ".join(shell_option("--exclude", str(item)) for item in charges)
    remedy = f"exclude={charges!r}" if in_python else flags
    return f"{listed([names[item] for item in charges])} {verdict} out, add: {remedy}"


def _is_placeholder(name: Item) -> bool:
    return "".join(plain_words(str(name))) in words("placeholder")


def _kind(name: Item) -> str:
    if _is_placeholder(name):
        return "placeholder"
    return "charge" if looks_like_charge(name) else ""


def looks_like_charge(name: Item) -> bool:
    """Some words settle it. Others, such as "bag", need a name with nothing else to it."""
    parts = [word for word in plain_words(str(name)) if not word[0].isdigit()]
    if any(pattern_for("charge").fullmatch(word) for word in parts):
        return True
    telling = [word for word in parts if not pattern_for("charge_detail").fullmatch(word)]
    return bool(telling) and all(pattern_for("maybe_charge").fullmatch(word) for word in telling)
