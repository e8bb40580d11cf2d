"""The page gets sent on, so what it says of the reading must not quote the data's free text."""

import re
from dataclasses import replace

from huopm._base.notes import Note
from huopm._base.vocabulary import all_words
from huopm._reading.cells.headers import words_of

_QUOTED = re.compile(r"""(column )?(?<!\w)('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")
_ADVICE = re.compile(r"(?:[.;] [^.;]*)?(?:\s--[a-z]|\s[a-z_]+=).*")  # its flags may repeat a cell


def for_page(note: Note) -> str:
    """Only a doubt quotes cells that are no known words. A place may hold a basket's id."""
    text = replace(note, place="").worded(briefly=note.is_private)
    return _ADVICE.sub("", _QUOTED.sub(_masked, text)) if note.kind == "doubt" else text


def _masked(quote: re.Match[str]) -> str:
    words = words_of(quote[2])
    return quote[0] if quote[1] or (words and all_words().issuperset(words)) else "'…'"
