"""Lines whose items have become their categories."""

from dataclasses import replace

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.types import Item
from huopm._base.wording import counted, listed, quoted
from huopm._reading.baskets.spellings import join_twins, twins_in, with_spellings_joined
from huopm._reading.cells.coded import Coded, first_rows
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan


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
    items = lines.item_list()
    levels = lines.levels
    bare_lines = np.flatnonzero((levels.codes == MISSING) | (lines.codes == MISSING))
    bare = Coded(lines.codes, items).take(bare_lines)
    code_of = {level: code for code, level in enumerate(levels.distinct)}
    own = [code_of.setdefault(item, len(code_of)) for item in bare.distinct]
    codes = levels.codes.copy()
    codes[bare_lines] = np.array([*own, MISSING], np.int32)[bare.codes]
    names = {item: lines.names[item] for item in bare.distinct if item in lines.names}
    own_levels = levels.cells_at(first_rows(lines.codes, len(items)))
    categories = [*lines.categories, (list(items), own_levels)]
    if lines.names:
        categories.insert(0, (list(map(lines.names.get, items)), own_levels))
    lines = replace(lines, codes=codes, items=list(code_of), names=names, categories=categories)
    if ignores_case:
        join_twins(lines, twins_in(lines))
    return with_spellings_joined(lines), bare.distinct


def without_category(items: list[Item]) -> str:
    return (
        f"{counted(len(items), 'item')} with no category, such as {listed(items[:3])}: each stays"
        " an item under its own code"
    )
