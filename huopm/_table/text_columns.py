"""Text set in the columns of a terminal, where some characters take two and others none."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, zip_longest

from huopm._table.table import View

PAGE_WIDTH = 100
_LEAST_ROOM = 30


def lines(view: View) -> Iterator[str]:
    if view.subtitle:
        yield from (f"{view.subtitle}:", "")
    if view.headings:
        yield from _with_two_names(view) if view.beside else _with_one_name(view)
    for key in view.key:
        yield from paragraphs(["", key] if view.headings else [key])
    for other in view.further:
        yield from ("", *lines(other))


def _with_one_name(view: View) -> Iterator[str]:
    upwards = (heading_lines(heading)[::-1] for heading in view.headings)
    headings = list(zip_longest(*upwards, fillvalue=""))[::-1]
    names = [*[[view.names_heading]] * len(headings), *view.names]
    return beside(names, [*headings, *view.figures])


def _with_two_names(view: View) -> Iterator[str]:
    """They stand side by side, or the second below the first if they are long."""
    figures, (heading, *seconds) = [view.headings, *view.figures], view.beside
    firsts = [own if own != above else [] for above, own in pairwise([[], *view.names])]
    lefts = [view.names_heading, *map(" ".join, firsts)]
    room = max(map(width, lefts)) + 2
    if room + max(map(width, view.beside)) + width(aligned(figures)[0]) <= PAGE_WIDTH:
        pairs = zip(lefts, view.beside, strict=True)
        return beside([[padded(left, room) + right] for left, right in pairs], figures)
    names, cells = [[f"{view.names_heading} this → {heading} that"]], figures[:1]
    for first, second, own in zip(firsts, seconds, view.figures, strict=True):
        if first:
            names.append(first)
            cells.append(("",) * len(own))
        names.append([f"  → {second}"])
        cells.append(own)
    return filter(None, beside(names, cells))


def width(text: str) -> int:
    return len(text) if text.isascii() else sum(map(_character_width, text))


def padded(text: str, room: int) -> str:
    return text + " " * (room - width(text))


def heading_lines(label: str) -> list[str]:
    """A period such as 2011-03 stands on two lines, so that a year of them fits the page."""
    period = re.fullmatch(r"([0-9]{4})-(\S{2,3}\*?)( ?)", label)
    return [period[1] + period[3], period[2] + period[3]] if period else [label]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Set figures flush right in their columns, each after a gap."""
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    gap = "  " if sum(widths) + 2 * len(widths) <= PAGE_WIDTH - _LEAST_ROOM else " "
    sized = (zip(row, widths, strict=True) for row in rows)
    return ["".join(gap + " " * (room - width(cell)) + cell for cell, room in row) for row in sized]


def beside(names: Sequence[Sequence[str]], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Set names to the left of rows of figures, or above them where that leaves little room."""
    figures = aligned(rows)
    room = PAGE_WIDTH - width(figures[0])
    is_beside = room >= min(_LEAST_ROOM, max(width(" ".join(name)) for name in names))
    room = room if is_beside else PAGE_WIDTH
    blocks = [
        [whole] if width(whole := " ".join(name)) <= room else wrapped(name, room, "  ")
        for name in names
    ]
    room = max(width(line) for block in blocks for line in block)
    for block, cells in zip(blocks, figures, strict=True):
        if is_beside:
            yield from ((padded(block[0], room) + cells).rstrip(), *block[1:])
        else:
            yield from (*filter(None, block), cells.rstrip())


def paragraphs(texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in wrapped(text.split(" "), PAGE_WIDTH)]


def wrapped(phrases: Iterable[str], room: int, indent: str = "") -> list[str]:
    """As `filled`, but a phrase that is too long for a line breaks between its words."""
    pieces, longest = list[str](), room - len(indent)
    for phrase in phrases:
        if width(phrase) <= longest:
            pieces.append(phrase)
        else:
            pieces += (part for word in phrase.split() for part in filled(word, longest, "", ""))
    return filled(pieces, room, indent)


def filled(phrases: Iterable[str], room: int, indent: str, gap: str = " ") -> list[str]:
    """Fill lines with whole phrases, or with the characters of a word."""
    lines, used = list[str](), 0
    for phrase in phrases:
        used += len(gap) + width(phrase)
        if lines and used <= room:
            lines[-1] += gap + phrase
        else:
            lines.append(indent + phrase if lines else phrase)
            used = width(lines[-1])
    return lines


def _character_width(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1
