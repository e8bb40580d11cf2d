"""Each basket's customer, from what its lines say."""

from typing import Any

import numpy as np

from huopm._base.baskets import UNKNOWN, Customers
from huopm._base.groups import as_label
from huopm._base.notes import Note
from huopm._base.types import Int64s
from huopm._base.wording import listed, quoted
from huopm._reading.baskets.grouping import cell_of_first_line
from huopm._reading.baskets.spellings import without_fraction
from huopm._reading.cells.coded import Coded, Integers
from huopm._reading.cells.keywords import rounded_ids, says_no_customer
from huopm._reading.lines import BasketCells, Lines


def basket_customers(
    lines: Lines, facts: BasketCells, paid_for: Int64s
) -> tuple[Customers, list[Note]]:
    """For all baskets. A default has over half of those paid for. Doubts go to `lines`."""
    cells = facts.cells
    assert isinstance(cells, Coded)
    if not isinstance(cells.distinct, Integers):
        cells = cells.recoded(
            without_fraction(c) if type(c) is str else as_label(c) for c in cells.distinct
        )
    ids = list(cells.distinct)
    codes = cell_of_first_line(lines, facts, cells.codes, UNKNOWN, "has the customer")
    sizes = Customers(codes=codes, ids=ids).take(paid_for).sizes()

    defaults = [at for at, id in enumerate(ids) if says_no_customer(id)]
    notes = []
    if defaults:
        notes.append(Note(f"unknown customer = {listed([ids[at] for at in defaults])}", "reading"))
    commonest = [int(sizes.argmax())] if ids else []
    if lines.part:
        # No customer but the default is in two parts, so one with half of all baskets is here.
        default = [at for at, id in enumerate(ids) if id == lines.part.default_customer]
        likely = {ids[at]: int(sizes[at]) for at in (*commonest, *default) if at not in defaults}
        lines.part.regulars = likely, len(paid_for)
        defaults += default
    elif 2 * sizes.max(initial=0) > len(paid_for) and commonest[0] not in defaults:
        notes.append(on_default(ids[commonest[0]]))
        defaults += commonest
    if rounded := list(map(ids.index, rounded_ids(cells))):
        lines.doubts.append(
            f"ids in {quoted(facts.column)} look rounded by a spreadsheet, so those customers are"
            " taken as unknown. Export the column as text"
        )
    codes[np.isin(codes, defaults + rounded)] = UNKNOWN
    return Customers(codes=codes, ids=ids), notes


def on_default(customer: Any) -> Note:
    text = f"unknown customer = {quoted(customer)} (it has over half of the baskets)"
    brief = "unknown customer = an id that has over half of the baskets"
    return Note(text, "reading", brief, is_private=True)
