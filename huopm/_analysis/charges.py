"""Items that look like a charge or a placeholder. They are pointed out, and never dropped."""

from huopm._model.patterns import PatternTable
from huopm._model.types import Item
from huopm._model.vocabulary import pattern_for, plain_words
from huopm._model.wording import listed, shell_option


def charges_hint(patterns: PatternTable, *, in_python: bool = False) -> str | None:
    """Return a line that ends in what to paste, if any item of the patterns is suspect."""
    patterns = patterns.compact()
    names = {item: patterns.names.get(item) or item for item in patterns.items}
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


def _kind(name: Item) -> str:
    if pattern_for("placeholder").fullmatch("".join(plain_words(str(name)))):
        return "placeholder"
    return "charge" if looks_like_charge(name) else ""


def looks_like_charge(name: Item) -> bool:
    """Some words settle it. Others, such as "bag", need a name with nothing else to it."""
    words = [word for word in plain_words(str(name)) if not word[0].isdigit()]
    if any(pattern_for("charge").fullmatch(word) for word in words):
        return True
    telling = [word for word in words if not pattern_for("charge_detail").fullmatch(word)]
    return bool(telling) and all(pattern_for("maybe_charge").fullmatch(word) for word in telling)
