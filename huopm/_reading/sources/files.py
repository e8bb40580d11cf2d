"""From files to the readers of their formats. Most need Polars, so they load on demand."""

from collections.abc import Callable, Mapping, Sequence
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
from huopm._reading.sources.paths import distinct_paths, facts_in, short_names
from huopm._reading.sources.spmf import quantity_lines, spmf_lines

if TYPE_CHECKING:
    from huopm._reading.table import Table

_READY = {"spmf": spmf_lines, "quantities": quantity_lines, "baskets": basket_lines}
_OF_COLUMNS = [name for name in names_of(COLUMN, COLUMNS, CELLS) if name != "level"]
_OF_TABLES = *_OF_COLUMNS, "period", "split", "cents"
_OF_BASKETS = "basket", "date", "customer", "by", "period"
_OF_MATRICES = *_OF_BASKETS, "keep", "drop", "fill", "ignore", "sheet", "separator"
_TABLES = "csv", "tsv", "parquet", "jsonl", "excel"
_FORMATS = dict.fromkeys(_OF_TABLES, _TABLES) | {  # that each argument applies to
    "basket": (*_TABLES, "baskets"),
    "sheet": ("excel",),
    "separator": ("csv", "tsv", "baskets"),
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

    def inner(self, name: str, subject: str) -> "Opened":
        """One of its sheets or members."""
        if self.subject:
            name, subject = f"{self.name}: {name}", f"{self.subject}: {subject}"
        return self._replace(name=name, subject=subject)


def open_files(
    sources: list[Source], plan: Plan, examine: Callable[["Table"], object]
) -> list[Opened]:
    """`examine` raises an `InputError` at a sheet that holds no baskets."""
    paths, opener = distinct_paths(sources), _Opener(plan, examine)
    parts: list[Opened] = []
    for source, path, name in zip(sources, paths, short_names(paths), strict=True):
        subject = path if len(sources) > 1 else None
        parts += opener.parts(source, Opened(no_lines(), name, subject, path=path))
    _check_arguments(parts, plan)
    alike: dict[object, list[Opened]] = {}
    for part in parts:
        shape = None if isinstance(part.content, Lines) else part.content.origin.shape
        alike.setdefault((shape, part.settings["format"]) if shape else object(), []).append(part)
    return list(map(_stacked, alike.values()))


class _Opener:
    def __init__(self, plan: Plan, examine: Callable[["Table"], object]) -> None:
        self._plan, self._examine, self._store = plan, examine, Store()
        self._latest: Table | None = None

    def parts(self, source: Source, file: Opened) -> list[Opened]:
        """Those of the file, or of its archive. No member is passed over in silence."""
        with concerning(file.subject):
            data = load(source, self._store)
            if not (archive := archive_in(data)):
                return self._filled(file, data, file.path, self._plan)
            members = archive.chosen(self._plan.sheet)
        # That was the use of `sheet`, so it is not for a workbook among them.
        file, plan = file._replace(settings={"sheet": None}), replace(self._plan, sheet=None)
        read = {}
        for member in members:
            part = file.inner(member, member)._replace(subject=f"{file.path}: {member}")
            with concerning(part.subject):
                if parts := self._filled(part, archive.load(member, self._store), member, plan):
                    read[member] = parts
        if not self._plan.sheet and len({_shape(own[0]) for own in read.values()}) > 1:
            raise InputError(
                f"{file.path} holds tables of different shapes: {listed(list(read), 40)}. Choose"
                f" with {flag('sheet')}, or read them together with {flag('sheet', 'all')}. The"
                f" archive can also be given as {flag('orders')} or {flag('products')}"
            )
        notes = [f"unpacked {members[0]}"] if len(members) == 1 else []
        if others := [member for member in archive.all_names if member not in read]:
            others.sort(key=lambda member: member not in archive.names)
            notes.append(f"passed over {listed(others, 10)} ({flag('sheet')} chooses a file)")
        return [part._replace(notes=[*notes, *part.notes]) for own in read.values() for part in own]

    def _filled(self, file: Opened, data: Content, path: str, plan: Plan) -> list[Opened]:
        """The file with its content, or else its sheets. An empty one gives nothing."""
        format, text = _recognised(data, plan, self._store)
        guess = f"encoding guessed as {text.encoding} ({flag('encoding')} sets it)"
        file = file._replace(
            settings={**file.settings, "format": format, "encoding": text.encoding or None},
            notes=[guess] if text.is_guess else [],
            facts=facts_in(path, format == "parquet"),
        )
        if format == "excel":
            from huopm._reading.sources.excel import Workbook

            sheets = Workbook(data[:], plan, self._examine).chosen_sheets(file.path)
            if len(sheets) == 1:
                return [file._replace(content=sheets[0])]
            return [file.inner(s.title, f"sheet {s.title!r}")._replace(content=s) for s in sheets]
        if format in _READY:
            return [file._replace(content=_READY[format](text.whole(), plan))]
        self._latest = _table(format, text, plan, self._latest) if format else None
        return [] if self._latest is None else [file._replace(content=self._latest)]


def _shape(part: Opened) -> object:
    """What the members of an archive must share to be read together unasked."""
    content, format = part.content, part.settings["format"]
    if isinstance(content, Lines):
        return format
    return content.origin.shape if format == "jsonl" else frozenset(content.names)


def side_tables(source: Any, encoding: str | None) -> list["Table"]:
    """Open a frame, or a file's bytes, that is to be looked up in. It may hold several tables."""
    if not isinstance(source, Content):
        from huopm._reading.sources.frames import frame_table

        return [frame_table(source)]
    if archive := archive_in(source):
        members = (archive.load(name) for name in archive.chosen(None))
        return [table for data in members for table in side_tables(data, encoding)]
    if (format := binary_format(source)) == "excel":
        from huopm._reading.sources.excel import Workbook

        return list(Workbook(source[:], Plan(), id).usable_sheets())
    text = Text(source, "") if format else as_utf8(source, encoding)
    format = format or ("jsonl" if is_json(text.data) else "csv")
    if is_blank(text.data) or (table := _table(format, text, Plan(), None)) is None:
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


def _check_arguments(parts: list[Opened], plan: Plan) -> None:
    """A sheet or a separator need apply to only one of the files."""
    formats = [part.settings["format"] for part in parts]
    elsewhere = {"name", "price", "cost", "margin"} if plan.has_products else set()
    if any("sheet" in part.settings for part in parts):  # it chose among an archive's members
        elsewhere.add("sheet")
    for argument, fitting in _FORMATS.items():
        if getattr(plan, argument) in (None, (), {}, False, "") or argument in elsewhere:
            continue
        unfit = [format for format in formats if format not in fitting]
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
