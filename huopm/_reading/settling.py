"""The one place where a doubt becomes a decision, a note or an error."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from huopm._base.advice import flags
from huopm._base.errors import InputError, OpenDoubts
from huopm._base.notes import Note
from huopm._base.wording import amount, counted, visible
from huopm._reading.doubts import Arguments, Doubt, Stake, Tally, stake_in, standing
from huopm._reading.options import COLUMNS, OPTIONS, checked_options
from huopm._reading.plan import Plan

SLIGHT = 0.001  # of the money, and of the baskets
_TOO_SLIGHT = "a doubt too slight to ask about"
_OF_ITS_OWN = "basket", "basket_per"  # a reading gives these whole, and adds to any other list

T = TypeVar("T")


@dataclass
class Attempt(Generic[T]):
    """One reading, and what its audit found."""

    result: T
    doubts: Sequence[Doubt]
    tally: Tally
    whole: Callable[[], Stake]  # of all the sales
    has_money: bool
    notes: list[Note] = field(default_factory=list)  # on how the doubts were settled
    answers: list[Arguments] = field(default_factory=list)  # which the user's choices imply

    def standing(self) -> list[Doubt]:
        return standing(self.doubts, self.tally)

    def is_slight(self, doubt: Doubt) -> bool:
        if not (own := stake_in(self.tally, doubt.topics)):
            return False
        whole = self.whole()
        return own.money < SLIGHT * whole.money and own.n_baskets < SLIGHT * whole.n_baskets

    def worded(self, doubt: Doubt) -> str:
        whole, own = self.whole(), stake_in(self.tally, doubt.topics)
        size, money = counted(whole.n_baskets, "basket"), amount(whole.money)
        if own:
            size = f"{counted(own.n_rows, 'row')} in {own.n_baskets:,} of {size}"
            money = f"{amount(own.money)} against sales of {money}"
        worth = f", and {money}" if self.has_money else ""
        place = f"; first: {own.firsts.things()[0]}" if own and own.firsts else ""
        return f"{doubt.cause} (at stake: {size}{worth}{place})"


Reader = Callable[[Plan], Attempt[T]]


def settled(read: Reader[T], given: Plan, trial: Reader[T] | None = None) -> Attempt[T]:
    """Read until nothing plain is left to decide. A `trial` may be cheaper than to read it all."""
    notes: list[Note] = []
    while True:
        attempt = read(given)
        doubts = [d for d in attempt.standing() if not _is_overruled(d, given)]
        plain = (d for d in doubts if d.is_plain and _with(given, _first(d)) != given)
        if not (doubt := next(plain, None)):
            break
        first, last = flags(**_first(doubt)), flags(**_last(doubt))
        notes.append(Note(f"{doubt.cause}, so it is read with {first} (or give {last})", "reading"))
        reasons = {**given.reasons, **dict.fromkeys(_first(doubt), "")}
        given = replace(_with(given, _first(doubt)), reasons=reasons)
        del attempt  # and so free its memory
    if grave := [doubt for doubt in doubts if given.strict or not attempt.is_slight(doubt)]:
        lines = (line for each in grave for line in _asked(each, attempt, given, trial or read))
        heading = [f"{len(grave)} doubts are open:"] if grave[1:] else []
        raise OpenDoubts("\n".join(map(visible, (*heading, *lines))), **_first(grave[0]))
    notes += (
        Note(f"{_TOO_SLIGHT}: {attempt.worded(doubt)}", "reading", _TOO_SLIGHT, is_private=True)
        for doubt in doubts
    )
    answers = [_last(doubt) for doubt in attempt.standing() if _is_overruled(doubt, given)]
    return replace(attempt, notes=notes, answers=answers)


def _first(doubt: Doubt) -> Arguments:
    return next(iter(doubt.readings.values()))


def _last(doubt: Doubt) -> Arguments:
    return list(doubt.readings.values())[-1]


def _is_overruled(doubt: Doubt, given: Plan) -> bool:
    return any(map(given.is_answer, doubt.yields_to))


def _asked(doubt: Doubt, attempt: Attempt[T], given: Plan, trial: Reader[T]) -> Iterator[str]:
    """Offer the readings that pass the audit, or failing any, those that end this doubt."""
    yield attempt.worded(doubt)
    known = {each.cause for each in attempt.standing()}
    passing, ending = [], []
    for when, arguments in doubt.readings.items():
        try:
            tried = trial(chosen := _with(given, arguments))
        except InputError:
            continue
        left = [d for d in tried.standing() if not (d.is_plain or _is_overruled(d, chosen))]
        causes = {each.cause for each in left if not tried.is_slight(each)}
        if doubt.cause not in causes:
            ending.append(f"  {when}, give {flags(**beside(given, arguments))}")
            passing += ending[-1:] if causes <= known else []
    yield from passing if passing[1:] else ending


def beside(given: Plan, arguments: Arguments) -> Arguments:
    """A reading's arguments, joined with those of the same names that were given."""
    joined = dict(arguments)
    for name, setting in arguments.items():
        earlier = getattr(given, name) or {}
        if isinstance(setting, dict) and setting:
            joined[name] = {**earlier, **{c: (*earlier.get(c, ()), *setting[c]) for c in setting}}
        elif earlier and OPTIONS[name].kind is COLUMNS and name not in _OF_ITS_OWN:
            joined[name] = tuple(dict.fromkeys((*earlier, *setting)))
    for role, rival in ("price", "value"), ("value", "price"):
        if arguments.get(role) and getattr(given, rival) and given.is_answer(rival):
            joined[rival] = ""
    return joined


def _with(given: Plan, arguments: Arguments) -> Plan:
    """As if the user had added them."""
    rivals = {"price": "", "value": ""} if arguments.get("price") or arguments.get("value") else {}
    settings = checked_options({**rivals, **beside(given, arguments)})
    reasons = {name: why for name, why in given.reasons.items() if name not in settings}
    return replace(given, **settings, reasons=reasons, remembered=given.remembered - {*settings})
