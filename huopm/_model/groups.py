"""A label for each basket, such as its store or its month."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from numbers import Integral, Real
from typing import Any, Self, TypeAlias

import numpy as np

from huopm._model.types import Int32s, Int64s
from huopm._model.vocabulary import calendar_numbers, plain_words

Label: TypeAlias = int | float | str

NO_GROUP = "(none)"


@dataclass(frozen=True, kw_only=True, eq=False)
class Groups:
    codes: Int32s  # each basket's position in labels
    labels: tuple[Label, ...]  # in their natural order; some may be of no basket
    title: str = "group"  # such as "store" or "month"
    is_time: bool = False  # whether the labels are dates or periods
    names_customers: bool = False

    @classmethod
    def in_order(
        cls, codes: Int32s, labels: Sequence[Label], order: Sequence[int], **fields: Any
    ) -> Self:
        """Take distinct labels and their positions in order. The code -1 is no group."""
        ordered = [labels[code] for code in order if labels[code] != NO_GROUP]
        ranks = np.full(len(labels) + 1, len(ordered), np.int32)
        ranks[[code for code in order if labels[code] != NO_GROUP]] = np.arange(len(ordered))
        return cls(codes=ranks[codes], labels=(*ordered, NO_GROUP), **fields)

    def take(self, rows: Int64s) -> Self:
        return replace(self, codes=self.codes[rows])

    def compact(self) -> Self:
        """Keep only the labels in use."""
        used, codes = np.unique(self.codes, return_inverse=True)
        labels = tuple(self.labels[code] for code in used.tolist())
        return replace(self, codes=codes.astype(np.int32), labels=labels)

    def per_basket(self) -> list[Label]:
        return [self.labels[code] for code in self.codes.tolist()]


def as_label(cell: Any) -> Label:
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, Integral):
        return int(cell)
    if isinstance(cell, Real) and np.isfinite(number := float(cell)):
        return int(number) if number.is_integer() else number
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    return cell.isoformat() if type(cell) is date else str(cell)


def natural_order(labels: Sequence[Label]) -> list[int]:
    """Sort names of months or weekdays by the calendar, and numbers, also in text, by value."""
    keys: list[Any] = list(map(_natural_key, labels))
    if len(labels) <= 12:
        names = ["".join(plain_words(str(label))) for label in labels]
        for numbers in map(calendar_numbers, ("weekdays", "months")):
            if all(name in numbers for name in names):
                keys = [numbers[name] for name in names]
                break
    return sorted(range(len(labels)), key=keys.__getitem__)


def _natural_key(label: Label) -> tuple[Any, ...]:
    text = str(label)
    if not isinstance(label, str):
        return 0, label, text
    if re.fullmatch(r"[-+]?[0-9]+(?:[.,][0-9]+)?", text):
        return 0, float(text.replace(",", ".")), text
    parts: list[Any] = re.split("([0-9]{1,18})", text.casefold())
    parts[1::2] = map(int, parts[1::2])
    return 1, parts, text
