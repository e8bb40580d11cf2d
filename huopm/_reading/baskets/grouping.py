"""Each basket's group and day, from what its lines say."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from huopm._model.errors import InputError
from huopm._model.groups import Groups, Label, as_label, natural_order
from huopm._model.periods import day_groups, hour_groups
from huopm._model.types import Days, Int32s, Int64s
from huopm._model.wording import counted, flag, quoted
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.parsed_dates import NO_TIME, Moments
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import BasketCells, Lines
from huopm._reading.plan import Plan


def basket_groups(lines: Lines, plan: Plan) -> Groups | None:
    """Label each basket of the input by its first line. Notes and doubts go to `lines`."""
    facts = lines.by
    if facts is None:
        return None
    if isinstance(facts.cells, Coded):
        said = labelled(facts.cells, facts.column, plan.date_format)
        lines.notes.append(f"group = {facts.column}")
    else:
        said = _cut(facts, facts.cells, plan.period or "")
        lines.notes.append(f"group = {plan.period} of {facts.column}")
    codes = cell_of_first_line(lines, facts, said.codes, len(said.labels) - 1, "is in the group")
    is_private = any(own and own.names_customers(facts.column) for own in (plan, plan.of_orders))
    return replace(said, codes=codes, names_customers=is_private)


def cell_of_first_line(
    lines: Lines, facts: BasketCells, cells: Int32s, none: int, rule: str
) -> Int32s:
    """Give each basket its cell, or `none`. If other lines disagree, add a doubt with the rule."""
    codes = np.append(cells, np.int32(none))[_firsts(facts, lines.n_baskets)]
    # Many exports give the facts of an order on its first line only.
    disagrees = (cells != codes[facts.baskets]) & (cells != none)
    if disagrees.any():
        lines.doubts.append(
            f"the lines of {counted(len(np.unique(facts.baskets[disagrees])), 'basket')} disagree"
            f" in {quoted(facts.column)} (first: {facts.place(int(disagrees.argmax()))}); each"
            f" basket {rule} of its first line"
        )
    return codes


def basket_days(lines: Lines) -> Days | None:
    for facts in filter(None, (lines.dates, lines.by)):
        if isinstance(facts.cells, Moments) and facts.cells.other_days is None:
            days = facts.cells.take(_firsts(facts, lines.n_baskets)).days
            return None if np.isnat(days).all() else days
    return None


def _firsts(facts: BasketCells, n_baskets: int) -> Int64s:
    firsts = np.full(n_baskets, MISSING, np.int64)
    firsts[facts.baskets[::-1]] = np.arange(len(facts.baskets))[::-1]
    return firsts


def labelled(cells: Coded, title: str, date_format: str | None) -> Groups:
    cells = cells.recoded(map(as_label, cells.distinct))
    labels = cells.distinct
    by_time = _time_order(labels, date_format)
    order = by_time or natural_order(labels)
    return Groups.in_order(cells.codes, labels, order, title=title, is_time=bool(by_time))


def _time_order(labels: list[Label], date_format: str | None) -> list[int] | None:
    from huopm._reading.cells.dates import are_dates, read_dates

    if not (date_format or are_dates(labels)):
        return None
    with suppress(InputError):
        days, minutes, other_days, _ = read_dates(labels, str, date_format)
        # The labels are the same either way, so their order in the file may settle it.
        if other_days is not None and (other_days[1:] >= other_days[:-1]).all():
            days = other_days
        order: list[int] = np.lexsort((minutes, days)).tolist()
        return order
    return None


def _cut(facts: BasketCells, moments: Moments, period: str) -> Groups:
    days, minutes, other_days, _ = moments
    has_days, has_times = not np.isnat(days).all(), (minutes != NO_TIME).any()
    if has_days != has_times and has_days == (period == "hour"):
        raise InputError(
            f"{flag('period', period)}: column {quoted(facts.column)} has no"
            f" {'time of day' if has_days else 'dates'}. Name another with {flag('by')}"
        )
    if period == "hour":  # among times, a bare date is midnight
        return hour_groups(np.where(np.isnat(days), minutes, np.maximum(minutes, 0)))
    groups = day_groups(days, period)
    if other_days is not None:
        other = day_groups(other_days, period)
        differs = np.array(groups.labels)[groups.codes] != np.array(other.labels)[other.codes]
        if differs.any():
            at = int(differs.argmax())
            raise InputError(
                f"{facts.place(at)}: the date in {quoted(facts.column)} could be {days[at]} or"
                f" {other_days[at]}, and no other date settles it. Give"
                f" {flag('date_format', '%d/%m/%Y')} if the day comes first, or"
                f" {flag('date_format', '%m/%d/%Y')} if the month does"
            )
    return groups
