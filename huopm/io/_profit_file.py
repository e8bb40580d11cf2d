"""Files of two columns: an item and its unit profit."""

import csv

from huopm.io._source import Source, load
from huopm.io._text import as_utf8


def read_profits(path: Source) -> list[tuple[str, str]]:
    text, _ = as_utf8(load(path), None)
    return [(row[0].strip(), row[1]) for row in csv.reader(text.decode().split("\n")) if row]
