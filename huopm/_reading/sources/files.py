"""From files to the readers of their formats. Most need Polars, so they load on demand."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from huopm._base.advice import flag
from huopm._base.content import Content, Store
from huopm._base.errors import InputError, concerning
from huopm._base.threads import check_polars_can_run
from huopm._base.wording import listed
from huopm._reading.cells.encoding import Text, as_utf8, is_blank
from huopm._reading.lines import Lines, no_lines
from huopm._reading.options import CELLS, COLUMN, COLUMNS, names_of
from huopm._reading.plan import Plan
from huopm._reading.sources.archives import archive_in
from huopm._reading.sources.basket_rows import basket_lines
from huopm._reading.sources.csv_records import with_doubled_quotes
from huopm._reading.sources.detect_format import is_json, text_format
from huopm._reading.sources.file_bytes import Source, binary_format, load
from huopm._reading.sources.paths import check_distinct, facts_in, full_names, short_names
from huopm._reading.sources.spmf import quantity_lines, spmf_lines

if TYPE_CHECKING:
    from huopm._reading.table import Table

_READY = {"spmf": spmf_lines, "quantities": quantity_lines, "baskets": basket_lines}
_OF_COLUMNS = [name for name in names_of(COLUMN, COLUMNS, CELLS) if name != "level"]
_OF_TABLES = *_OF_COLUMNS, "period", "split", "cents"
_OF_BASKETS = "basket", "date", "customer", "by", "period"
_OF_MATRICES = *_OF_BASKETS, "keep", "drop", "fill", "ignore", "sheet", "separator"
_ARGUMENTS = {  # that each format takes
    "spmf": (),
    "quantities": (),
    "csv": (*_OF_TABLES, "separator"),
    "tsv": (*_OF_TABLES, "separator"),
    "parquet": _OF_TABLES,
    "jsonl": _OF_TABLES,
    "excel": (*_OF_TABLES, "sheet"),
    "baskets": ("basket", "separator"),
}


class Opened(NamedTuple):
    """A file or a sheet, or several files of one shape."""

    content: "Table | Lines"
    name: str = ""
    subject: str | None = None  # to start its errors with, if it is one of several
    settings: Mapping[str, Any] = {}  # for the plan
    notes: Sequence[str] = ()
    members: Sequence["Opened"] = ()
    path: str = ""
    facts: Mapping[str, Any] = {}  # from the names of its folders


class _File(NamedTuple):
    part: Opened  # as yet without its content
    path: str
    format: str | None  # None if it is empty
    text: Text
    archive: str | None = None  # the path, if the file is in one


def open_files(
    sources: list[Source], plan: Plan, examine: Callable[["Table"], object]
) -> list[Opened]:
    """`examine` raises an `InputError` at a sheet that holds no baskets."""
    check_distinct(sources)
    store = Store()
    files = [
        file
        for each in zip(sources, short_names(sources), full_names(sources), strict=True)
        for file in _files(*each, plan, len(sources) > 1, store)
    ]
    _check_arguments(
        [file.format for file in files if file.format], plan, any(file.archive for file in files)
    )
    parts: list[Opened] = []
    shapes: dict[str, dict[str, object]] = {}  # by archive and member
    while files:
        file = files.pop(0)
        with concerning(file.part.subject):
            new = list(_parts(file, plan, examine, parts[-1].content if parts else None))
        parts += new
        if file.archive and new and not plan.sheet:
            content = new[0].content
            shape: object = file.format
            if not isinstance(content, Lines):
                shape = content.origin.shape if shape == "jsonl" else frozenset(content.names)
            shapes.setdefault(file.archive, {})[file.part.name] = shape
    for path, members in shapes.items():
        if len(set(members.values())) > 1:
            raise InputError(
                f"{path} holds tables of different shapes: {listed(list(members), 40)}. Choose with"
                f" {flag('sheet')}, or read them together with {flag('sheet', 'all')}. The archive"
                f" can also be given as {flag('orders')} or {flag('products')}"
            )
    alike: dict[object, list[Opened]] = {}
    for part in parts:
        shape = None if isinstance(part.content, Lines) else part.content.origin.shape
        alike.setdefault((shape, part.settings["format"]) if shape else object(), []).append(part)
    return list(map(_stacked, alike.values()))


def _files(
    source: Source, name: str, path: str, plan: Plan, is_one_of_many: bool, store: Store
) -> list[_File]:
    """The file itself, or those in its archive."""
    subject = path if is_one_of_many else None
    with concerning(subject):
        data = load(source, store)
        if not (archive := archive_in(data)):
            return [_File(Opened(no_lines(), name, subject), path, *_recognised(data, plan, store))]
        members = archive.chosen(
            [plan.sheet] if isinstance(plan.sheet, str | int) else plan.sheet or ()
        )
    files = []
    for member in members:
        part = Opened(no_lines(), f"{name}: {member}" if subject else member, f"{path}: {member}")
        with concerning(part.subject):
            files.append(
                _File(part, path, *_recognised(archive.load(member, store), plan, store), path)
            )
    read = {member for member, file in zip(members, files, strict=True) if file.format}
    notes = [f"unpacked {members[0]}"] if len(members) == 1 else []
    if others := [member for member in archive.all_names if member not in read]:
        others.sort(key=lambda member: member not in archive.names)
        notes.append(f"passed over {listed(others, 10)} ({flag('sheet')} chooses a file)")
    return [file._replace(part=file.part._replace(notes=notes)) for file in files]


def _parts(
    file: _File, plan: Plan, examine: Callable[["Table"], object], earlier: Any
) -> Iterator[Opened]:
    part, path, format, text, archive = file
    notes = list(part.notes)
    if text.is_guess:
        notes.append(f"encoding guessed as {text.encoding} ({flag('encoding')} sets it)")
    settings = {"format": format, "encoding": text.encoding or None}
    if archive:  # where `sheet` chooses the member
        settings["sheet"] = None
    facts = facts_in(part.name.rpartition(": ")[2] if archive else path, format == "parquet")
    part = part._replace(settings=settings, notes=notes, path=path, facts=facts)
    if format == "excel":
        yield from _sheets(
            part, text.data[:], replace(plan, sheet=None) if archive else plan, examine
        )
    elif format in _READY:
        yield part._replace(content=_READY[format](text.whole(), plan))
    elif format and (table := _table(format, text, plan, earlier)) is not None:
        yield part._replace(content=table)


def side_tables(source: Any, encoding: str | None) -> list["Table"]:
    """Open a frame, or a file's bytes, that is to be looked up in. It may hold several tables."""
    check_polars_can_run()
    if not isinstance(source, Content):
        from huopm._reading.sources.frames import frame_table

        return [frame_table(source)]
    if archive := archive_in(source):
        members = (archive.load(name) for name in archive.chosen(()))
        return [table for data in members for table in side_tables(data, encoding)]
    if (format := binary_format(source)) == "excel":
        from huopm._reading.sources.excel import Workbook

        return list(Workbook(source[:]).usable_sheets(Plan(), id))
    text = Text(source, "") if format else as_utf8(source, encoding)
    if is_blank(text.data):
        return []
    table = _table(format or ("jsonl" if is_json(text.data) else "csv"), text, Plan(), None)
    if table is None:
        return []
    from huopm._reading.sources.nested import unwrapped

    return [unwrapped(table)]


def _recognised(data: Content, plan: Plan, store: Store) -> tuple[str | None, Text]:
    """An empty file has no format."""
    evident = binary_format(data)
    named = {"matrix": None, "json": "jsonl"}.get(plan.format or "", plan.format)
    if named and evident != (named if named in ("parquet", "excel") else None):
        raise InputError(
            f"the file's content is {evident or f'not {named}'}: leave out {flag('format')}"
        )
    if evident:
        return evident, Text(data, "")
    text = as_utf8(data, plan.encoding, store)
    return None if is_blank(text.data) else named or text_format(text.data, plan), text


def _check_arguments(formats: list[str], plan: Plan, has_archive: bool) -> None:
    """A sheet or a separator need apply to only one of the files."""
    elsewhere = {"name", "price", "cost", "margin"} if plan.has_products else set()
    if has_archive:
        elsewhere.add("sheet")
    for argument in (*_OF_TABLES, "sheet", "separator"):
        setting = getattr(plan, argument)
        if setting in (None, (), {}, False, "") or argument in elsewhere:
            continue
        unfit = [format for format in formats if argument not in _ARGUMENTS[format]]
        if plan.format == "matrix" and argument not in _OF_MATRICES:
            unfit = ["matrix"]
        elif argument in ("sheet", "separator") and len(unfit) < len(formats):
            continue
        if unfit:
            raise InputError(f"{flag(argument)} does not apply to the format {unfit[0]}")


def _table(format: str, text: Text, plan: Plan, earlier: Any) -> "Table | None":
    check_polars_can_run()
    if format == "parquet":
        from huopm._reading.sources.parquet import ParquetTable

        return ParquetTable(text.data)
    if format == "jsonl":
        from huopm._reading.sources.json_table import json_table

        return json_table(text.data)
    from huopm._reading.sources.csv_table import DelimitedTable

    separator = plan.separator or ("\t" if format == "tsv" else None)
    data = with_doubled_quotes(text.data) if text.has_backslashes else text.data
    return DelimitedTable(data, replace(plan, separator=separator), earlier)


def _sheets(
    file: Opened, data: bytes, plan: Plan, examine: Callable[["Table"], object]
) -> Iterator[Opened]:
    from huopm._reading.sources.excel import chosen_sheets

    check_polars_can_run()
    sheets = chosen_sheets(data, plan, examine, file.path)
    for sheet in sheets:
        part = file._replace(content=sheet)
        if len(sheets) > 1:
            name = f"{file.name}: {sheet.title}" if file.subject else sheet.title
            subject = ": ".join(filter(None, (file.subject, f"sheet {sheet.title!r}")))
            part = part._replace(name=name, subject=subject)
        yield part


def _stacked(parts: list[Opened]) -> Opened:
    first = parts[0]
    if isinstance(first.content, Lines) or (len(parts) == 1 and not first.facts):
        return first
    from huopm._reading.table import Stack

    tables = {part.name: part.content for part in parts if not isinstance(part.content, Lines)}
    is_encoded_alike = len({part.settings["encoding"] for part in parts}) == 1
    return first._replace(
        content=Stack(tables, [part.facts for part in parts]),
        subject=None,
        settings=first.settings if is_encoded_alike else {**first.settings, "encoding": None},
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        members=[_stacked([part]) for part in parts] if len(parts) > 1 else (),
    )
