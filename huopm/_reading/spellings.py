"""Items that differ only in letter case, Unicode normal form or kind of space."""

from dataclasses import replace

import numpy as np

from huopm._model.errors import warn
from huopm._model.types import canonical
from huopm._model.wording import counted, flag, quoted
from huopm._reading.lines import Lines
from huopm._reading.values import MISSING


def settle_letter_case(lines: Lines, ignore_case: bool) -> None:
    """Join such items under their commonest spelling, or warn that they stay apart."""
    items = lines.item_list()
    if str not in set(map(type, items)):
        return
    folded = [canonical(item.casefold()) if isinstance(item, str) else item for item in items]
    if len(set(folded)) == len(items):
        return
    spellings: dict[object, list[int]] = {}
    for code, key in enumerate(folded):
        spellings.setdefault(key, []).append(code)
    groups = [
        codes for codes in spellings.values() if len({canonical(items[code]) for code in codes}) > 1
    ]
    if not groups:
        return
    n_alike = counted(sum(len(codes) - 1 for codes in groups), "item")
    if not ignore_case:
        first, second = (quoted(items[code]) for code in groups[0][:2])
        warn(
            f"kept apart {n_alike} differing from another only in letter case, such as {first}"
            f" and {second}; {flag('ignore_case')} joins them"
        )
        return
    uses = np.bincount(lines.codes[lines.codes != MISSING], minlength=len(items))
    joined = np.append(np.arange(len(items), dtype=np.int32), np.int32(MISSING))
    for codes in groups:
        joined[codes] = codes[int(uses[codes].argmax())]
    lines.codes = joined[lines.codes]
    lines.notes.append(f"joined {n_alike} differing only in letter case")


def with_spellings_joined(lines: Lines) -> Lines:
    """Make one item of those that only a computer could tell apart."""
    items = lines.items
    if not isinstance(items, list) or str not in set(map(type, items)):
        return lines
    suspects = [code for code, item in enumerate(items) if type(item) is str and not item.isascii()]
    odd = {code: usual for code in suspects if (usual := canonical(items[code])) != items[code]}
    if not odd:
        return lines
    items, names = list(items), dict(lines.names)
    code_of = {item: code for code, item in enumerate(items)}
    joined = np.append(np.arange(len(items), dtype=np.int32), np.int32(MISSING))
    for code, usual in odd.items():
        joined[code] = kept = code_of.setdefault(usual, code)
        if kept != code:  # an item with one spelling only keeps it
            for spelling in {items[kept], items[code]} & names.keys():
                names.setdefault(usual, names[spelling])
            items[kept] = usual
    return replace(lines, codes=joined[lines.codes], items=items, names=names)
