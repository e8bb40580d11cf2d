"""Reading, step by step: source → table → infer → plan → apply → lines → baskets."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from huopm._base.advice import flag, frame_call
from huopm._base.errors import (
    Inconsistent,
    InputError,
    NoLines,
    Question,
    ReadingMemoryError,
    SampleMisled,
    concerning,
)
from huopm._base.threads import SHOWS_READING
from huopm._base.types import Item
from huopm._reading.baskets.grouping import keep_window
from huopm._reading.baskets.joined_files import joined
from huopm._reading.baskets.rules import build
from huopm._reading.cells.values import is_frame
from huopm._reading.describing import notes_on, plain_call
from huopm._reading.layout import Layout
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan, Reading, given_plan
from huopm._reading.side_tables import SideTables, with_profits
from huopm._reading.sources.files import Opened, open_files
from huopm._reading.sources.in_memory import is_matrix, matrix_lines, open_anything, open_frame
from huopm._reading.sources.paths import expanded

if TYPE_CHECKING:  # the steps for tables need Polars, and load only if there is one
    from huopm._reading.table import Table

Infer = Callable[["Table"], Plan]


def read_files(arguments: Mapping[str, Any], progress: bool | None = None) -> Reading:
    """Take the arguments of `huopm.read`."""
    context = copy_context()
    context.run(SHOWS_READING.set, progress)
    if is_frame(arguments["path"]):
        return context.run(read_frame, arguments["path"], arguments)
    given, sources = given_plan(arguments), expanded(arguments["path"])

    def examine(sheet: "Table") -> None:
        from huopm._reading.infer.choose_columns import check_holds_baskets

        check_holds_baskets(sheet, given)

    call = plain_call({**arguments, "path": sources}, given)
    opened = partial(open_files, sources, given, examine)
    return context.run(_read, opened, given, arguments, call=call)


def read_frame(frame: Any, arguments: Mapping[str, Any]) -> Reading:
    return _read(lambda: [Opened(open_frame(frame))], given_plan(arguments), arguments)


def read_matrix(matrix: Any, items: Iterable[Any] | None, profits: Any, strict: bool) -> Reading:
    def opened() -> list[Opened]:
        return [Opened(matrix_lines(matrix, items) if is_matrix(matrix) else open_frame(matrix))]

    def infer(table: "Table") -> Plan:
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

    def infer(table: "Table") -> Plan:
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
        question.args = (f"{question}. For a frame, pass {frame_call(question.arguments)}",)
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
        sides, parts, plans, files = SideTables(tables, given), {}, [], opened()
        given = replace(given, has_other_files=len(files) > 1)
        for name, lines, plan in _each_read(files, given, sides, infer):
            parts[name] = lines
            plans.append(plan)
        for cell, error in plans[0].absent.items() if plans else ():
            if all(cell in other.absent for other in plans):
                raise InputError(error)
        lines, plan = joined(parts), plans[0] if plans else given
        if is_for_search and not lines.has_returns:
            lines.customers = None
        keep_window(lines, plan)
        profits = with_profits(lines, tables.get("profits"), plan)
        if {*plan.choosers} & {*(plan.basket or ())}:  # the report would show those ids
            call = None
        baskets, receipt, plan = build(lines, plan, call)
        return Reading(baskets, [plan, *plans[1:]], profits, receipt)
    raise ReadingMemoryError


def _each_read(
    parts: list[Opened], given: Plan, sides: SideTables, infer: Infer | None
) -> Iterator[tuple[str, Lines, Plan]]:
    while parts:
        part = parts.pop(0)  # and so free its memory
        try:
            with concerning(part.subject):
                lines, plan = _lines(part.content, given, sides, infer)
                lines, plan = sides.completed(lines, replace(plan, **part.settings))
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
        lines.doubts = [*plan.doubts, *lines.doubts]
        yield part.name, lines, plan


def _lines(
    content: "Table | Lines", given: Plan, sides: SideTables, own_infer: Infer | None
) -> tuple[Lines, Plan]:
    if isinstance(content, Lines):
        return content, replace(given, **content.settings)
    from huopm._reading.apply.lines import apply
    from huopm._reading.infer.choose_columns import infer
    from huopm._reading.sources.nested import flattened

    content = flattened(content, given.item)
    plan = own_infer(content) if own_infer else infer(content, given, sides.has_prices)
    return apply(content, plan), replace(plan, **content.origin.settings)
