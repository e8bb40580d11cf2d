"""What is said beside a result. It is data until a front end words it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from huopm._base.advice import flag, flags
from huopm._base.wording import amount, counted

# Of the data: how it was understood, a doubt about that, and what was left out. Of a result: which
# charges it excludes, that categories would show more, that its search was cut, and any other.
NoteKind = Literal["reading", "doubt", "left out", "charges", "level", "shortened", "remark"]


class _Amounts:
    """Files or parts with the same cause add up their counts and money, and keep the rest."""

    def __add__(self: Any, other: Any) -> Any:
        money = self.money if other.money is None else (self.money or 0) + other.money
        return replace(self, count=self.count + other.count, money=money)


@dataclass(frozen=True, repr=False)
class Note(_Amounts):
    text: str
    kind: NoteKind = "remark"
    brief: str = ""  # in place of a long text, where room is short
    count: int = 0
    unit: str = ""  # what is counted
    money: float | None = None  # that it touches
    place: str = ""  # such as "first: line 7"
    lead: str = ""  # the words before the remedy, if the text does not end in them
    # What to type, which ends the note: arguments to give, or with None, a choice of arguments.
    remedy: Mapping[str, Any] = field(default_factory=dict)
    is_private: bool = False  # the text may name a customer, and only the brief does not
    is_sequel: bool = False  # it follows from any notes before it, and can go where room is short

    def worded(self, *, briefly: bool = False) -> str:
        number = f"{counted(self.count, self.unit)} " if self.count else ""
        worth = f", worth {amount(self.money)}" if self.money else ""
        place = f" ({self.place})" if self.place and not briefly else ""
        lead = f"; {self.lead}" if self.lead else ""
        text = self.brief if briefly and self.brief else self.text
        return f"{number}{text}{worth}{place}{lead}{self._advice()}"

    def _advice(self) -> str:
        if None not in self.remedy.values():
            return f" {flags(**self.remedy)}".rstrip()  # a full stop would be pasted too
        *others, last = map(flag, self.remedy)
        return f" {', '.join(others)} or {last}." if others else f" {last}."


def on_reading(said: object) -> Note:
    return said if isinstance(said, Note) else Note(str(said), "reading")


@dataclass(frozen=True, repr=False)
class Entry(_Amounts):
    """A step of the account, from the input to what was counted. What is taken off is negative."""

    text: str
    count: int = 0
    money: float | None = None
    unit: str = "row"

    def cells(self) -> tuple[str, str, str]:
        unit = self.unit if abs(self.count) == 1 else f"{self.unit}s"
        number = f"{self.count:,} {unit}" if self.count else ""
        if self.money is None:
            return self.text, number, ""
        money = round(self.money, 2) + 0.0  # or the noise of a sum would give 0.00 a sign
        is_added = self.count <= 0 and money > 0  # as when returns are taken off
        return self.text, number, f"+{amount(money)}" if is_added else amount(money)


@dataclass(frozen=True)
class Counted:
    """A sentence with a count. Those that parts of a table say on one topic add up to one."""

    start: str
    count: int = 0
    unit: str = ""
    end: str = ""
    topic: str = ""  # if the start does not tell it

    def __str__(self) -> str:
        return f"{self.start}{counted(self.count, self.unit) if self.unit else ''}{self.end}"

    def __add__(self, other: Self) -> Self:
        return replace(self, count=self.count + other.count)
