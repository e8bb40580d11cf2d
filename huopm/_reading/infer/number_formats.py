"""Which decimal mark each column of numbers has."""

from huopm._base.wording import quoted
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.numbers import mark_of, may_be_thousands, money_mark, reads_both_ways
from huopm._reading.infer.draft_plan import Draft


def choose_decimal_marks(draft: Draft) -> None:
    """A column that reads both ways follows its neighbours, or else its currency."""
    plan, table = draft.plan, draft.table
    texts = {}
    for name in (name for name in plan.numbers if name not in plan.decimal_marks):
        if isinstance(cells := table[name].amounts(), Coded):
            texts[name] = [cell.replace("%", "") for cell in cells.distinct if type(cell) is str]
    marks = {name: next(filter(None, map(mark_of, cells)), None) for name, cells in texts.items()}
    if plan.decimal:  # which may be meant for one column only, if that reads both ways
        if any(not marks[name] and any(map(reads_both_ways, texts[name])) for name in texts):
            draft.update(decimal_marks={name: mark for name, mark in marks.items() if mark})
        return
    shared = set(filter(None, (*marks.values(), *plan.decimal_marks.values())))
    usual = shared.pop() if len(shared) == 1 else None
    found = {n: marks[n] or usual or _unclear_mark(draft, n, cells) for n, cells in texts.items()}
    known = {name: mark for name, mark in found.items() if mark}
    draft.update(decimal_marks={**plan.decimal_marks, **known})


def _unclear_mark(draft: Draft, name: str, texts: list[str]) -> str | None:
    if not any("." in cell or "," in cell for cell in texts):
        return None
    dot_is_usual, unclear = draft.table.origin.dot_is_usual, list(filter(reads_both_ways, texts))
    if mark := money_mark(unclear, dot_is_usual):
        return mark
    if not (dot_is_usual and unclear) or any("," in cell for cell in unclear):
        return None  # so reading them is an error that asks
    if name != draft.plan.quantity and may_be_thousands(texts, unclear):
        draft.doubt(
            f"in column {quoted(name)}, {quoted(unclear[0])} may be thousands",
            {"If the dot sets them off": {"decimal": ","}, "If not": {"decimal": "."}},
        )
    return "."
