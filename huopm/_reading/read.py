"""Reading, step by step: source → table → infer → plan → audit → apply → lines → baskets."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from functools import cache, partial, reduce
from typing import TYPE_CHECKING, Any, NamedTuple

from huopm._base.advice import flag, frame_call
from huopm._base.errors import (
    Inconsistent,
    InputError,
    NoLines,
    OpenDoubts,
    Question,
    ReadingMemoryError,
    SampleMisled,
    Unnamed,
    concerning,
)
from huopm._base.tallies import added
from huopm._base.threads import SHOWS_READING, map_in_threads
from huopm._base.types import Item
from huopm._reading.audit.of_lines import currency_in, doubts_about_lines
from huopm._reading.baskets.grouping import keep_window
from huopm._reading.baskets.joined_files import joined
from huopm._reading.baskets.rules import build
from huopm._reading.cells.values import is_frame
from huopm._reading.describing import notes_on, plain_call
from huopm._reading.doubts import Stake, Tally
from huopm._reading.lines import Lines
from huopm._reading.plan import Layout, Plan, Reading, given_plan
from huopm._reading.reading_file import with_reading
from huopm._reading.settling import Attempt, settled
from huopm._reading.side_tables import SideTables, with_profits
from huopm._reading.sources.files import Opened, open_files
from huopm._reading.sources.in_memory import is_matrix, matrix_lines, open_anything, open_frame
from huopm._reading.sources.paths import expanded

if TYPE_CHECKING:  # the steps for tables need Polars, and load only if there is one
    from huopm._reading.audit.law import Law, Rows
    from huopm._reading.infer.draft_plan import Draft
    from huopm._reading.table import Table

Infer = Callable[["Table", Plan], "Draft"]


def read_files(arguments: Mapping[str, Any], progress: bool | None = None) -> Reading:
    """Take the arguments of `huopm.read`."""
    context = copy_context()
    context.run(SHOWS_READING.set, progress)
    if is_frame(arguments["path"]):
        return context.run(read_frame, arguments["path"], arguments)
    arguments = with_reading(arguments)
    given, sources = given_plan(arguments), expanded(arguments["path"])

    def examine(sheet: "Table") -> None:
        from huopm._reading.audit.laws import proposed
        from huopm._reading.infer.choose_columns import check_holds_baskets

        try:
            check_holds_baskets(sheet, given)
        except Unnamed:
            proposed(sheet, given, bool)  # whose error says more

    call = plain_call({**arguments, "path": sources}, given)
    opened = partial(open_files, sources, given, examine)
    return context.run(_read, opened, given, arguments, call=call)


def read_frame(frame: Any, arguments: Mapping[str, Any]) -> Reading:
    arguments = with_reading(arguments)
    return _read(lambda: [Opened(open_frame(frame))], given_plan(arguments), arguments)


def read_matrix(matrix: Any, items: Iterable[Any] | None, profits: Any, strict: bool) -> Reading:
    def opened() -> list[Opened]:
        return [Opened(matrix_lines(matrix, items) if is_matrix(matrix) else open_frame(matrix))]

    def infer(table: "Table", _: Plan) -> "Draft":
        from huopm._reading.infer.fitted_plan import infer_matrix

        return infer_matrix(table, items, strict)

    return _read(opened, Plan(strict=strict), {"profits": profits}, infer)


def read_anything(
    X: Any,
    profits: Any,
    layout: Layout | None = None,
    sought: Sequence[Item] = (),
    is_for_search: bool = True,
) -> Reading:
    """Take whatever `fit` takes. After a fit, `sought` are the items in its patterns."""
    layout = layout or Layout()
    fitted, given = layout.plan(), Plan(**layout.defaults)

    def infer(table: "Table", given: Plan) -> "Draft":
        from huopm._reading.infer.fitted_plan import infer_after

        unused = "" if is_for_search else None
        afresh = replace(given, has_profits=profits is not None, cost=unused, margin=unused)
        return infer_after(fitted, table, afresh)

    try:
        return _read(
            lambda: [Opened(open_anything(X, fitted, sought))],
            given,
            {"profits": profits},
            infer,
            is_for_search=is_for_search,
        )
    except Question as question:  # `fit` has none of the arguments that would answer it
        stop = "\n" if isinstance(question, OpenDoubts) else ". "
        question.args = (f"{question}{stop}For a frame, pass {frame_call(question.arguments)}",)
        raise


def _read(
    opened: Callable[[], list[Opened]],
    given: Plan,
    tables: Mapping[str, Any],
    infer: Infer | None = None,
    call: Mapping[str, Any] | None = None,
    is_for_search: bool = False,
) -> Reading:
    with suppress(MemoryError):  # leaving the handler frees what was read
        sides, files = SideTables(tables, given), opened()
        attempt = settled(partial(_attempt, files, sides, infer), given)
        (lines, plans), answers = attempt.result, attempt.answers
        lines.notes += attempt.notes
        del files, attempt  # and so free the tables' memory
        plan = plans[0] if plans else given
        if is_for_search and not lines.has_returns:
            lines.customers = None
        keep_window(lines, plan)
        profits = with_profits(lines, tables.get("profits"), plan)
        if {*plan.choosers} & {*(plan.basket or ())}:  # the report would show those ids
            call = None
        baskets, receipt, plan = build(lines, plan, call)
        return Reading(baskets, [plan, *plans[1:]], profits, receipt, answers)
    raise ReadingMemoryError


class _File(NamedTuple):
    lines: Lines
    plan: Plan
    rows: "Rows | None" = None  # if it is a table
    laws: Sequence["Law"] = ()
    tally: Tally | None = None


def _attempt(
    opened: list[Opened], sides: SideTables, infer: Infer | None, given: Plan
) -> Attempt[tuple[Lines, list[Plan]]]:
    sides.given, sides.laws, sides.tally = given, [], {}
    files = dict(_each_read(list(opened), given, sides, infer))
    plans = [file.plan for file in files.values()]
    for cell, error in plans[0].absent.items() if plans else ():
        if all(cell in other.absent for other in plans):
            raise InputError(error)
    lines = joined({name: file.lines for name, file in files.items()})
    tally: Tally = reduce(added, (file.tally for file in files.values()), dict(sides.tally))
    laws = [*(law for file in files.values() for law in file.laws), *sides.laws]
    doubts = [doubt for law in laws for doubt in law.doubts(tally)]
    doubts += (doubt for plan in plans for doubt in plan.doubts)
    doubts += doubts_about_lines({name: (f.lines, f.plan) for name, f in files.items()}, tally)
    if lines.shares_ids:
        from huopm._reading.audit.copies import audit_shared_ids

        tables = [file.rows for file in files.values() if file.rows]
        doubts[:0] = audit_shared_ids(lines, tables, given, tally)
    lines.currency = currency_in(tally)

    @cache
    def whole() -> Stake:
        values = lines.full_values()
        sales = values[(values > 0) & ~lines.ruled_out()]
        return Stake(len(values), lines.n_baskets, float(sales.sum()))

    attempt = Attempt((lines, plans), doubts, tally, whole, lines.has_money)
    # After a fit, a few rows prove nothing, and nobody is there to ask.
    if any(plan.is_carried for plan in plans):
        lines.doubts += (attempt.worded(d) for d in attempt.standing() if not attempt.is_slight(d))
        attempt.doubts = []
    return attempt


def _each_read(
    parts: list[Opened], given: Plan, sides: SideTables, infer: Infer | None
) -> Iterator[tuple[str, _File]]:
    given = replace(given, has_other_files=len(parts) > 1)
    while parts:
        part = parts.pop(0)
        try:
            with concerning(part.subject):
                file = _one_read(part, given, sides, infer)
                lines, plan = sides.completed(file.lines, replace(file.plan, **part.settings))
        except SampleMisled:
            parts.insert(0, part)
            continue
        except Inconsistent:  # so these files were alike in their headers only
            if not part.members:
                raise
            parts[:0], given = part.members, replace(given, has_other_files=True)
            continue
        except NoLines:
            if not part.subject or given.sheet:
                raise
            raise InputError(
                f"{part.subject} has a row for each basket and no items, as a table of orders does."
                f" To join it, leave it out of the files and give {flag('orders', part.path)}"
            ) from None
        lines.notes = [*notes_on(plan), *lines.notes, *part.notes]
        lines.doubts[:0] = plan.warnings
        yield part.name, file._replace(lines=lines, plan=plan)


def _one_read(part: Opened, given: Plan, sides: SideTables, own_infer: Infer | None) -> _File:
    if isinstance(content := part.content, Lines):
        copy = replace(content, doubts=[*content.doubts])  # as it may be read again
        return _File(copy, replace(given, **content.settings))
    from huopm._reading.apply.lines import apply
    from huopm._reading.apply.rows import Selection
    from huopm._reading.audit.law import Rows
    from huopm._reading.audit.laws import audit, laws_for, proposed
    from huopm._reading.sources.nested import flattened

    table = flattened(content, given.item)
    draft = own_infer(table, given) if own_infer else proposed(table, given, sides.has_prices)
    laws, plan = laws_for(draft), draft.plan
    selection = Selection(table, plan)
    table.fetch(name for law in laws for name in law.columns)
    steps: list[Callable[[], Any]] = [
        partial(apply, selection),
        lambda: audit(laws, Rows(selection.chosen, plan, part.subject, selection.whole)),
    ]
    lines, tally = map_in_threads(operator.call, steps, None if table.origin.is_long else 1)
    plan = replace(plan, **table.origin.settings)
    return _File(lines, plan, Rows(selection.chosen, plan), laws, tally)
