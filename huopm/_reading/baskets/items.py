"""What counts as one item: the spellings of a name or code and, at a level, a whole category."""

from collections import Counter
from dataclasses import replace

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.types import Item, canonical
from huopm._base.vocabulary import plain_words
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells.coded import Coded, first_rows, looked_up, types_among
from huopm._reading.cells.values import MISSING, code_items, without_fraction
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan


def case_setting(plan: Plan) -> bool | None:
    """People type what is in a table. Items that a program gave are meant as they are spelled."""
    is_table = plan.form not in (None, "array") or plan.format == "baskets"
    return plan.ignore_case if is_table else bool(plan.ignore_case)


def join_spellings(lines: Lines, plan: Plan) -> bool | None:
    """Return whether letter case is ignored, or None if no two items put that question."""
    ignores_case = case_setting(plan)
    if ignores_case is not False and (twins := _twins(lines.items)):
        # Most may be different products, as where codes tell a from A. A part does not know the
        # names of the whole, and is read again if they differ.
        names = ([lines.names.get(lines.items[code]) for code in codes] for codes in twins)
        differ = (len({"".join(plain_words(n)) for n in own if n}) > 1 for own in names)
        ignores_case = bool(ignores_case or lines.part) or 2 * sum(differ) <= len(twins)
        if ignores_case:
            _join_twins(lines, twins)
        else:
            lines.notes.append(
                f"letter case tells items apart, as their names differ ({flag('ignore_case', True)}"
                " joins them)"
            )
    text = _as_one_text(lines.items)
    if plan.form == "lines" and ".0" in text:
        bare = list(map(without_fraction, lines.items))
        # Only where most codes are numbers can a program have taken them for such.
        if 2 * sum(str(item).isdigit() for item in bare) > len(bare):
            _join_alike(lines, bare)
    if not text.isascii():
        _join_alike(lines, list(map(canonical, lines.items)))
    return ignores_case


def _as_one_text(items: list[Item]) -> str:
    """One look at it shows that most items need no look of their own."""
    return "".join(map(str, items)) if str in types_among(items) else ""


def _twins(items: list[Item]) -> list[list[int]]:
    """The codes of each set of items that differ only in letter case."""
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
    shared = (codes for codes in spellings.values() if len(codes) > 1)
    return [codes for codes in shared if len({canonical(items[code]) for code in codes}) > 1]


def _join_twins(lines: Lines, twins: list[list[int]]) -> None:
    """Under their commonest spelling."""
    uses = np.bincount(lines.codes + 1, lines.repeats, len(lines.items) + 1)[1:]
    joined = np.arange(len(lines.items), dtype=np.int32)
    for codes in twins:
        joined[codes] = codes[int(uses[codes].argmax())]
    lines.codes = looked_up(joined, lines.codes)
    if not lines.part:
        n_joined = counted(sum(len(codes) - 1 for codes in twins), "item")
        lines.notes.append(f"joined {n_joined} differing only in letter case")


def _join_alike(lines: Lines, forms: list[Item]) -> None:
    """Items with the same plain form go by that. An item with one spelling only keeps it."""
    if len(set(forms)) < len(forms):
        uses = Counter(forms)
        usual = {i: form for i, form in zip(lines.items, forms, strict=True) if uses[form] > 1}
        codes, lines.items = code_items([usual.get(item, item) for item in lines.items], str)
        lines.codes = looked_up(codes, lines.codes)
        names = {usual.get(item, item): name for item, name in lines.names.items()}
        lines.names = {**names, **lines.names}


def check_level(lines: Lines, plan: Plan) -> None:
    if plan.level is None or lines.levels is not None or not len(lines.codes):
        return
    remedy = f"Give a table of the items and their categories with {flag('products')}"
    if plan.categories:
        remedy = f"These could serve: {listed(list(dict.fromkeys(plan.categories)), 40)}"
    raise InputError(f"{flag('level')}: there is no column {quoted(plan.level)}. {remedy}")


def at_level(lines: Lines, ignores_case: bool) -> tuple[Lines, list[Item]]:
    """Also return the items that have no category on some line, and so stay as they are."""
    if lines.levels is None:
        return lines, []
    items, levels = lines.items, lines.levels
    bare_lines = np.flatnonzero((levels.codes == MISSING) | (lines.codes == MISSING))
    bare = Coded(lines.codes, items).take(bare_lines)
    new_codes, both = code_items([*levels.distinct, *bare.distinct], str)
    codes = levels.codes.copy()
    codes[bare_lines] = looked_up(new_codes[len(levels.distinct) :], bare.codes)
    names = {item: lines.names[item] for item in bare.distinct if item in lines.names}
    own_levels = levels.cells_at(first_rows(lines.codes, len(items)))
    categories = [*lines.categories, (list(items), own_levels)]
    if lines.names:
        categories.insert(0, (list(map(lines.names.get, items)), own_levels))
    lines = replace(lines, codes=codes, items=both, names=names, categories=categories)
    join_spellings(lines, Plan(ignore_case=ignores_case))
    return lines, bare.distinct


def without_category(items: list[Item]) -> str:
    return (
        f"{counted(len(items), 'item')} with no category, such as {listed(items[:3])}: each stays"
        " an item under its own code"
    )
