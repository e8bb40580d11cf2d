"""The audit of what shows only in the lines, which need not come from a table."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from huopm._base.wording import listed, quoted
from huopm._reading.cells.numbers import usual_sign
from huopm._reading.doubts import Doubt, Stake, Tally
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan

_WITH_QUANTITY = re.compile(
    r"(?i)(.*\S)\s*[=:] ?[0-9]+(?:[.,][0-9]+)?|[0-9]+ ?[x×*] (\D.*)|(.*\D) \(?[x×*] ?[0-9]+\)?"
)


def doubts_about_lines(files: Mapping[str, tuple[Lines, Plan]], tally: Tally) -> Iterator[Doubt]:
    """By file. What the doubts touch is added to the tally."""
    sold = {name: lines for name, (lines, _) in files.items() if len(lines.codes)}
    bare = [name for name, lines in sold.items() if not lines.has_money]
    if 0 < len(bare) < len(sold) and not any(plan.has_profits for _, plan in files.values()):
        cause = f"there are no prices or values in {listed(bare)}, and the other files have them"
        yield Doubt(cause, {"To count units in all": {"price": "", "value": ""}})
    for lines, plan in files.values():
        is_lists = plan.form == "lists" or plan.format == "baskets"
        if is_lists and not plan.is_named("quantity") and (codes := _with_quantities(lines)):
            example, is_own = lines.items[codes[0]], np.isin(lines.codes, codes)
            baskets, worth = lines.baskets[is_own], float(lines.full_values()[is_own].sum())
            tally["units", example] = Stake(len(baskets), len(np.unique(baskets)), worth)
            yield Doubt(
                f"items such as {quoted(example)} look as if they held a quantity. For that to"
                " count, each line needs a row of its own, and the quantity a column",
                {"To take them as names": {"quantity": ""}},
                (("units", example),),
            )


def _with_quantities(lines: Lines) -> list[int]:
    """In a list, "nail=5" or "2 x tea" is hardly the name of an item."""
    items = [str(item)[:200] for item in lines.items]
    matches = enumerate(map(_WITH_QUANTITY.fullmatch, items))
    stems = {code: match[match.lastindex or 0] for code, match in matches if match}
    uses = Counter([*stems.values(), *items])
    are_telling = 4 * len(stems) >= len(items) or any(uses[stem] > 1 for stem in stems.values())
    return list(stems) if are_telling else []


def currency_in(tally: Tally) -> str:
    """The sign or code of most rows, or ""."""
    found = {topic: stake.n_rows for topic, stake in tally.items() if topic[0] == "currency"}
    return usual_sign(max(found, key=found.__getitem__)[-1]) if found else ""
