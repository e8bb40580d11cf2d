"""Items that differ only in letter case."""

import numpy as np

from huopm._model.errors import warn
from huopm._model.wording import counted, flag, quoted
from huopm._reading.lines import Lines
from huopm._reading.values import MISSING


def settle_letter_case(lines: Lines, ignore_case: bool) -> None:
    """Join such items under their commonest spelling, or warn that they stay apart."""
    items = lines.item_list()
    folded = [item.casefold() if isinstance(item, str) else item for item in items]
    if len(set(folded)) == len(items):
        return
    spellings: dict[object, list[int]] = {}
    for code, key in enumerate(folded):
        spellings.setdefault(key, []).append(code)
    groups = [codes for codes in spellings.values() if len(codes) > 1]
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
