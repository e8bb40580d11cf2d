"""Each basket's group, day and customer, from what its lines say or a program gives."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.baskets import UNKNOWN, Baskets, Customers
from huopm._base.errors import InputError
from huopm._base.groups import Groups, as_label, natural_order, period_groups
from huopm._base.notes import Counted, Note
from huopm._base.types import Days, Int32s, Int64s, Ints
from huopm._base.wording import listed, quoted
from huopm._reading.cells.coded import NO_TIME, Coded, Integers, Moments, coded_values, first_rows
from huopm._reading.cells.keywords import rounded_ids, says_no_customer
from huopm._reading.cells.values import without_fraction
from huopm._reading.lines import BasketCells, Lines
from huopm._reading.plan import Plan


def basket_groups(lines: Lines, plan: Plan) -> Groups | None:
    """Label each basket of the input by its first line. Notes and doubts go to `lines`."""
    if (facts := lines.by) is None:
        return None
    if isinstance(facts.cells, Moments):
        lines.notes.append(f"group = {plan.period} of {facts.column}")
        return _of_first_lines(lines, facts, _cut(facts, facts.cells, plan.period or ""))
    groups = _of_first_lines(lines, facts, labelled(facts.cells, facts.column, plan.date_format))
    is_private = any(own and own.names_customers(facts.column) for own in (plan, plan.of_orders))
    groups = replace(groups, names_customers=is_private or plan.basket == (facts.column,))
    if not plan.period:
        lines.notes.append(f"group = {facts.column}")
        return groups
    dates, moments = _dated(lines, "period")
    lines.notes.append(f"group = {facts.column} and {plan.period} of {dates.column}")
    return groups.paired_with(_of_first_lines(lines, dates, _cut(dates, moments, plan.period)))


def _of_first_lines(lines: Lines, facts: BasketCells, said: Groups) -> Groups:
    codes = _cell_of_first_line(lines, facts, said.codes, len(said.labels) - 1, "is in the group")
    return replace(said, codes=codes)


def _dated(lines: Lines, argument: str) -> tuple[BasketCells, Moments]:
    for facts in filter(None, (lines.dates, lines.by)):
        if isinstance(facts.cells, Moments) and not np.isnat(facts.cells.days).all():
            return facts, facts.cells
    raise InputError(
        f"{flag(argument)} needs the date of each sale, and no column was found to have it. Name"
        f" one with {flag('date')}"
    )


def keep_window(lines: Lines, plan: Plan) -> None:
    """Mark the baskets of other days than `since` to `until` as unwanted."""
    if not (plan.since or plan.until) or not lines.n_baskets:
        return
    facts, moments = _dated(lines, "since" if plan.since else "until")
    firsts = first_rows(facts.baskets, lines.n_baskets)
    days, _, other_days, _ = moments.take(firsts)
    since = np.datetime64(plan.since or "0001-01-01")
    until = np.datetime64(plan.until or "9999-12-31")
    is_within = (days >= since) & (days <= until)
    if other_days is not None:
        differs = is_within != ((other_days >= since) & (other_days <= until))
        _refuse_either_order(facts, moments, firsts[differs])
    ends = {"since": plan.since, "until": plan.until}
    window = " ".join(f"{word} {day}" for word, day in ends.items() if day)
    if not is_within.any():
        error = InputError(
            f"there is no basket {window}: the dates in {quoted(facts.column)} run from"
            f" {np.nanmin(days)} to {np.nanmax(days)}"
        )
        if not lines.part:
            raise error
        lines.part.if_empty.append(error)
    n_undated = int(np.isnat(days).sum())
    undated = Counted(f"only {window} (", n_undated, "basket", " with no date left out)")
    lines.notes.append(undated if n_undated else f"only {window}")
    lines.unwanted["of other days"] = ~is_within


def _refuse_either_order(facts: BasketCells, moments: Moments, rows: Ints) -> None:
    if len(rows) and moments.other_days is not None:
        at = int(rows[0])
        raise InputError(
            f"{facts.place(at)}: the date in {quoted(facts.column)} could be {moments.days[at]} or"
            f" {moments.other_days[at]}, and no other date settles it. Give"
            f" {flag('date_format', '%d/%m/%Y')} if the day comes first, or"
            f" {flag('date_format', '%m/%d/%Y')} if the month does"
        )


def _cell_of_first_line(
    lines: Lines, facts: BasketCells, cells: Int32s, none: int, rule: str
) -> Int32s:
    """Give each basket its cell, or `none`. If other lines disagree, add a doubt with the rule."""
    codes = np.append(cells, np.int32(none))[first_rows(facts.baskets, lines.n_baskets)]
    # Many exports give the facts of an order on its first line only.
    disagrees = (cells != codes[facts.baskets]) & (cells != none)
    if disagrees.any():
        end = (
            f" disagree in {quoted(facts.column)} (first: {facts.place(int(disagrees.argmax()))});"
            f" each basket {rule} of its first line"
        )
        n_baskets = len(np.unique(facts.baskets[disagrees]))
        lines.doubts.append(Counted("the lines of ", n_baskets, "basket", end, facts.column))
    return codes


def basket_days(lines: Lines) -> Days | None:
    for facts in filter(None, (lines.dates, lines.by)):
        if isinstance(facts.cells, Moments) and facts.cells.other_days is None:
            days = facts.cells.take(first_rows(facts.baskets, lines.n_baskets)).days
            return None if np.isnat(days).all() else days
    return None


def basket_customers(lines: Lines, plan: Plan, paid_for: Int64s) -> Customers | None:
    """For all baskets. A default has over half of those paid for. Notes go to `lines`."""
    if (facts := lines.customers) is None:
        return None
    cells = facts.cells
    assert isinstance(cells, Coded)
    if not isinstance(cells.distinct, Integers):
        cells = cells.recoded(
            without_fraction(c) if type(c) is str else as_label(c) for c in cells.distinct
        )
    ids = list(cells.distinct)
    codes = _cell_of_first_line(lines, facts, cells.codes, UNKNOWN, "has the customer")
    sizes = Customers(codes=codes, ids=ids).take(paid_for).sizes()

    defaults = [at for at, id in enumerate(ids) if says_no_customer(id)]
    if defaults:
        lines.notes.append(f"unknown customer = {listed([ids[at] for at in defaults])}")
    commonest = [int(sizes.argmax())] if ids else []
    default = commonest if 2 * sizes.max(initial=0) > len(paid_for) else []
    if lines.part:
        # No customer but the default is in two parts, so one with half of all baskets is here.
        default = [at for at, id in enumerate(ids) if id == plan.default_customer]
        likely = {ids[at]: int(sizes[at]) for at in (*commonest, *default) if at not in defaults}
        lines.part.regulars = likely, len(paid_for)
    if default and default[0] not in defaults:
        text = f"unknown customer = {quoted(ids[default[0]])} (it has over half of the baskets)"
        brief = "unknown customer = an id that has over half of the baskets"
        lines.notes.append(Note(text, "reading", brief, is_private=True))
    if rounded := list(map(ids.index, rounded_ids(cells))):
        lines.doubts.append(
            f"ids in {quoted(facts.column)} look rounded by a spreadsheet, so those customers are"
            " taken as unknown. Export the column as text"
        )
    codes[np.isin(codes, defaults + default + rounded)] = UNKNOWN
    return Customers(codes=codes, ids=ids)


def labelled(cells: Coded, title: str, date_format: str | None) -> Groups:
    from huopm._reading.cells.dates import are_dates, read_dates

    cells = cells.recoded(map(as_label, cells.distinct))
    labels = cells.distinct
    with suppress(InputError):
        if labels and (date_format or are_dates(labels)):
            moments = read_dates(labels, str, date_format)
            # The labels are the same either way, so their order in the file may settle it.
            order = np.lexsort((moments.minutes, moments.likeliest_days())).tolist()
            return Groups.in_order(cells.codes, labels, order, title=title, is_time=True)
    return Groups.in_order(cells.codes, labels, natural_order(labels), title=title)


def _cut(facts: BasketCells, moments: Moments, period: str) -> Groups:
    days, minutes, other_days, _ = moments
    has_days, has_times = not np.isnat(days).all(), (minutes != NO_TIME).any()
    if has_days != has_times and has_days == (period == "hour"):
        raise InputError(
            f"{flag('period', period)}: column {quoted(facts.column)} has no"
            f" {'time of day' if has_days else 'dates'}. Name another with {flag('by')}"
        )
    if period == "hour":  # among times, a bare date is midnight
        times = np.maximum(minutes, 0).astype("datetime64[m]")
        times[np.isnat(days) & (minutes < 0)] = np.datetime64("NaT", "m")
        return period_groups(times, period)
    groups = period_groups(days, period)
    if other_days is not None:
        other = period_groups(other_days, period)
        differs = np.array(groups.labels)[groups.codes] != np.array(other.labels)[other.codes]
        _refuse_either_order(facts, moments, np.flatnonzero(differs))
    return groups


def given_groups(labels: Any, baskets: Baskets, *, as_input: bool) -> Groups:
    """With `as_input`, there may also be labels for the baskets that were left out."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise TypeError(
            f"groups must hold a label for each basket, not {quoted(labels)}. To group by a column,"
            " give by= to huopm.read or Transactions.from_frame"
        )
    title = getattr(labels, "name", None)
    cells = _by_basket(labels, baskets)
    if as_input and len(cells) != len(baskets) and len(cells) == baskets.n_input_baskets:
        cells = [cells[place] for place in baskets.positions.tolist()]
    if len(cells) != len(baskets):
        raise InputError(f"groups has {len(cells):,} labels for {len(baskets):,} baskets")
    title = title if isinstance(title, str) and title else "group"
    return labelled(coded_values(cells), title, None)


def _by_basket(labels: Any, baskets: Baskets) -> list[Any]:
    """A mapping goes by the baskets' ids, and so does a Series whose own index holds them all."""
    is_mapping = isinstance(labels, Mapping)
    if is_mapping or (hasattr(labels, "iloc") and not hasattr(labels.index, "step")):
        label_of = {str(key): label for key, label in labels.items()}
        ids = list(map(str, baskets.ids()))
        if not (lacking := [key for key in ids if key not in label_of]):
            return [label_of[key] for key in ids]
        if is_mapping:
            raise InputError(f"groups has no label for the basket {quoted(lacking[0])}")
    to_list = getattr(labels, "to_pylist", None) or getattr(labels, "to_list", None)
    return list(to_list() if to_list else labels)
