"""How items are spelled: letter case, Unicode normal form, kind of space, and 7.0 for 7."""

from dataclasses import replace

import numpy as np

from huopm._base.advice import flag
from huopm._base.types import Item, canonical
from huopm._base.vocabulary import plain_words
from huopm._base.wording import counted
from huopm._reading.cells.coded import looked_up, types_among
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan


def settle_spellings(lines: Lines, plan: Plan) -> tuple[Lines, bool | None]:
    """Also return whether letter case is ignored, or None if no two items put that question."""
    ignores_case = case_setting(plan)
    if ignores_case is not False and (twins := twins_in(lines)):
        # A part does not know the names of the whole, and is read again if they differ.
        if ignores_case or lines.part or not _have_own_names(lines, twins):
            join_twins(lines, twins)
            ignores_case = True
        else:
            ignores_case = False
            lines.notes.append(
                f"letter case tells items apart, as their names differ ({flag('ignore_case', True)}"
                " joins them)"
            )
    if plan.form == "lines" and ".0" in _as_one_text(lines.item_list()):
        _join_whole_numbers(lines)
    return with_spellings_joined(lines), ignores_case


def _join_whole_numbers(lines: Lines) -> None:
    """Only where most codes are numbers can a program have taken them for such."""
    items = lines.item_list()
    bare = list(map(without_fraction, items))
    if 2 * sum(str(item).isdigit() for item in bare) > len(items):
        code_of = {item: code for code, item in enumerate(items)}
        codes = [code_of.get(item, code) for code, item in enumerate(bare)]
        lines.codes = looked_up(np.array(codes, np.int32), lines.codes)


def without_fraction(key: Item) -> Item:
    """A column of whole numbers with gaps is saved as 17850.0, and one without gaps as 17850."""
    is_whole = (
        isinstance(key, str) and key.endswith((".0", ",0")) and key[:-2].lstrip("-").isdigit()
    )
    return str(key)[:-2] if is_whole else key


def case_setting(plan: Plan) -> bool | None:
    """People type what is in a table. Items that a program gave are meant as they are spelled."""
    is_table = plan.form not in (None, "array") or plan.format == "baskets"
    return plan.ignore_case if is_table else bool(plan.ignore_case)


def twins_in(lines: Lines) -> list[list[int]]:
    """The codes of each set of items that differ only in letter case."""
    items = lines.item_list()
    if (whole := _as_one_text(items)).isascii() and whole in (whole.lower(), whole.upper()):
        return []
    folded = [item.casefold() if isinstance(item, str) else item for item in items]
    if not whole.isascii():
        folded = list(map(canonical, folded))
    if len(set(folded)) == len(items):
        return []
    spellings: dict[object, list[int]] = {}
    for code, key in enumerate(folded):
        spellings.setdefault(key, []).append(code)
    return [
        codes
        for codes in spellings.values()
        if len(codes) > 1 and len({canonical(items[code]) for code in codes}) > 1
    ]


def _have_own_names(lines: Lines, twins: list[list[int]]) -> bool:
    """Whether most are different products, as where codes tell a from A."""
    items = lines.item_list()
    names = ([lines.names.get(items[code]) for code in codes] for codes in twins)
    n_different = sum(len({"".join(plain_words(n)) for n in own if n}) > 1 for own in names)
    return 2 * n_different > len(twins)


def join_twins(lines: Lines, twins: list[list[int]]) -> None:
    """Under their commonest spelling."""
    if not twins:
        return
    uses = np.bincount(lines.codes + 1, lines.repeats, len(lines.items) + 1)[1:]
    joined = np.arange(len(lines.items), dtype=np.int32)
    for codes in twins:
        joined[codes] = codes[int(uses[codes].argmax())]
    lines.codes = looked_up(joined, lines.codes)
    if not lines.part:
        n_joined = counted(sum(len(codes) - 1 for codes in twins), "item")
        lines.notes.append(f"joined {n_joined} differing only in letter case")


def with_spellings_joined(lines: Lines) -> Lines:
    """Make one item of those that only a computer could tell apart."""
    items = lines.items
    if not isinstance(items, list) or _as_one_text(items).isascii():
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


def _as_one_text(items: list[Item]) -> str:
    """One look at it shows that most items need no look of their own."""
    return "".join(map(str, items)) if str in types_among(items) else ""
