"""Reading, step by step: source → table → infer → plan → apply → lines → baskets."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from huopm._model.errors import (
    Inconsistent,
    InputError,
    NoLines,
    Question,
    ReadingMemoryError,
    concerning,
)
from huopm._model.types import Item
from huopm._model.wording import flag, frame_call
from huopm._reading.baskets.joined_files import joined
from huopm._reading.baskets.levels import check_level
from huopm._reading.baskets.rules import build
from huopm._reading.cells.values import is_cursor
from huopm._reading.describing import notes_on, plain_call
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan, Reading, given_plan
from huopm._reading.side_tables import SideTables, with_profits
from huopm._reading.sources.files import Part, open_files
from huopm._reading.sources.in_memory import open_anything, open_frame
from huopm._reading.sources.matrix import is_matrix, matrix_lines
from huopm._reading.sources.paths import expanded

if TYPE_CHECKING:  # the steps for tables need Polars, and load only if there is one
    from huopm._reading.table import Table

Infer = Callable[["Table"], Plan]


def read_files(arguments: Mapping[str, Any]) -> Reading:
    """Take the arguments of `huopm.read`."""
    if is_cursor(arguments["path"]):
        return read_frame(arguments["path"], arguments)
    given, sources = given_plan(arguments), expanded(arguments["path"])

    def examine(sheet: "Table") -> None:
        from huopm._reading.infer.choose_columns import check_holds_baskets

        check_holds_baskets(sheet, given)

    call = plain_call({**arguments, "path": sources})
    return _read(partial(open_files, sources, given, examine), given, arguments, call=call)


def read_frame(frame: Any, arguments: Mapping[str, Any]) -> Reading:
    return _read(lambda: [Part(open_frame(frame))], given_plan(arguments), arguments)


def read_matrix(matrix: Any, items: Iterable[Any] | None, profits: Any, strict: bool) -> Reading:
    def opened() -> list[Part]:
        return [Part(matrix_lines(matrix, items) if is_matrix(matrix) else open_frame(matrix))]

    def infer(table: "Table") -> Plan:
        from huopm._reading.infer.fitted_plan import infer_matrix

        return infer_matrix(table, items, strict)

    return _read(opened, Plan(strict=strict), {"profits": profits}, infer)


def read_anything(
    X: Any,
    profits: Any,
    fitted: Plan | None = None,
    sought: Sequence[Item] = (),
    with_customers: bool = False,
) -> Reading:
    """Take whatever `fit` takes. After a fit, `sought` are the items in its patterns."""

    def infer(table: "Table") -> Plan:
        from huopm._reading.infer.fitted_plan import infer_after

        given = Plan(has_profits=profits is not None, customer=None if with_customers else "")
        return infer_after(fitted, table, given)

    try:
        return _read(
            lambda: [Part(open_anything(X, fitted, sought))], Plan(), {"profits": profits}, infer
        )
    except Question as question:  # `fit` has none of the arguments that would answer it
        question.args = (f"{question}. For a frame, pass {frame_call(question.arguments)}",)
        raise


def _read(
    opened: Callable[[], list[Part]],
    given: Plan,
    tables: Mapping[str, Any],
    infer: Infer | None = None,
    call: Mapping[str, Any] | None = None,
) -> Reading:
    with suppress(MemoryError):  # leaving the handler frees what was read
        with SideTables(tables, given) as sides:
            parts, plans = {}, []
            for name, lines, plan in _each_read(opened(), given, sides, infer):
                parts[name] = lines
                plans.append(plan)
        lines, plan = joined(parts), plans[0] if plans else given
        profits = with_profits(lines, tables.get("profits"), given)
        return Reading(build(lines, plan, call), plans or [given], profits)
    raise ReadingMemoryError


def _each_read(
    parts: list[Part], given: Plan, sides: SideTables, infer: Infer | None
) -> Iterator[tuple[str, Lines, Plan]]:
    while parts:
        part = parts.pop(0)  # and so free its memory
        try:
            with concerning(part.subject):
                lines, plan = _lines(part.content, given, sides, infer)
                lines, plan = sides.added_to(lines, replace(plan, **part.settings))
                check_level(lines, plan)
        except Inconsistent:  # so these files were alike in their headers only
            if not part.members:
                raise
            parts[:0] = part.members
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
