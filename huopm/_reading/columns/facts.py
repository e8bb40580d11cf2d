"""Columns that say more of a basket or an item: its group, its date and its category."""

from collections.abc import Sequence
from typing import NamedTuple

from huopm._model.errors import InputError
from huopm._model.wording import flag, listed
from huopm._reading.cells import headers
from huopm._reading.cells.coded import combined
from huopm._reading.columns.choice import column_called, find_column
from huopm._reading.columns.decisions import MOST_LISTED, Choice
from huopm._reading.columns.sample import MOSTLY, Sample
from huopm._reading.options import Options

_MOST_EXAMINED = 40


class Facts(NamedTuple):
    label: str | None = None  # the column whose cells are the groups
    cut: str | None = None  # the column of dates that is cut into periods
    date: str | None = None  # with neither, the column that says when a basket was sold

    @property
    def wanted(self) -> tuple[list[str], list[str], list[str]]:
        """Each as a list of one column, or none."""
        label, cut, date = ([name] if name else [] for name in self)
        return label, cut, date


def choose_facts(names: Sequence[str], sample: Sample, options: Options) -> Facts:
    by = None if options.by is None else column_called(options.by, names, "by")
    if options.period is None:
        return Facts(label=by, date=_date_column(names, sample))
    if cut := by or _date_column(names, sample):
        return Facts(cut=cut)
    raise InputError(
        f"cannot tell which column holds the date for {flag('period')}. The columns are"
        f" {listed(names, MOST_LISTED)}. Choose with {flag('by')}"
    )


def _date_column(names: Sequence[str], sample: Sample) -> str | None:
    """The date of the sale, if that is beyond doubt."""
    names = [name for name in names[:_MOST_EXAMINED] if not headers.mentions(name, "other_date")]
    for tier in (*headers.proposed(names, headers.DATES), names):
        if dates := [name for name in tier if sample[name].is_dates]:
            return dates[0] if len(dates) == 1 else None
    return None


def level_column(names: Sequence[str], options: Options) -> str | None:
    return None if options.level is None else find_column(options.level, names, "level")


def possible_levels(choice: Choice, names: Sequence[str]) -> list[str]:
    """Those of the columns that have one cell for each item, and more than one in all."""
    sample = choice.sample
    items = sample[choice.roles.item or ""].cells

    def could_serve(name: str) -> bool:
        column = sample[name]
        if column.n_distinct < 2 or column.is_dates or headers.fits(name, headers.MONEY_ROLES):
            return False
        pairs = combined([items, column.cells]).distinct
        return len({item for item, _ in pairs}) >= MOSTLY * len(pairs)

    return list(filter(could_serve, names))


def called_categories(names: Sequence[str]) -> list[str]:
    return [
        name
        for name in names
        if headers.fits(name, headers.CATEGORIES) or headers.mentions(name, "category")
    ]
