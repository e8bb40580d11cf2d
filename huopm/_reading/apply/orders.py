"""What a table of orders says of the baskets: groups, dates, customers, and which are void."""

import numpy as np

from huopm._model.wording import counted, flag, listed, quoted
from huopm._reading.apply.basket_facts import add_voids, basket_lines
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.keys import Match
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan
from huopm._reading.table import Table


def with_orders(lines: Lines, table: Table, match: Match, plan: Plan) -> Lines:
    """`plan` is that of the table of orders."""
    used = {
        "group": plan.by,
        "date": plan.date,
        "customer": plan.customer,
        "void": " and ".join(plan.void or ()),
    }
    said = (f"{role} = {column}" for role, column in used.items() if column)
    lines.notes.append(f"table of orders: {', '.join((f'key = {match.column}', *said))}")
    if match.has_repeats:
        for name in filter(None, (plan.by, plan.date, plan.customer, *(plan.void or ()))):
            match.refuse_conflicts(name, table.cells(name).codes, "id")
    own = table.take(match.rows.astype(np.int64))  # a row for each basket
    facts = basket_lines(
        own, Coded(np.arange(lines.n_baskets, dtype=np.int32), [None] * lines.n_baskets), plan
    )
    lines.by, lines.dates = lines.by or facts.by, lines.dates or facts.dates
    lines.customers = lines.customers or facts.customers
    lines.doubts += facts.doubts
    add_voids(facts, own, plan)
    if facts.voided is not None:
        voided = np.append(facts.voided, False)[lines.baskets]
        lines.voided = voided if lines.voided is None else lines.voided | voided
        lines.void_column = lines.void_column or facts.void_column
    if len(lacking := np.flatnonzero(match.rows == MISSING)):
        ids = [(lines.basket_ids or ())[at] for at in lacking[:3].tolist()]
        example = (
            f"that at {lines.basket_place(lacking[0])}" if lines.ids_name_customers else listed(ids)
        )
        lines.doubts.append(
            f"the table of orders lacks {counted(len(lacking), 'basket')}, such as {example}."
            f" Their cells are taken as empty. If {quoted(match.column)} is not the table's key,"
            f" name that with {flag('order_key')}"
        )
    return lines
