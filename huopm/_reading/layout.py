"""What `fit` remembers of its input, so that `transform` reads later input in the same way."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from huopm._base.types import Item
from huopm._reading.options import LOOKUP, OPTIONS, READING, TABLE
from huopm._reading.plan import Form, Plan


class Layout(NamedTuple):
    """Pickles store these fields, and no plan: to change one is to change the format's version.

    The first two go by the public names of the options. `Plan` explains the others.
    """

    options: Mapping[str, Any] = {}  # as they were settled for these columns
    defaults: Mapping[str, Any] = {}  # for any input, if the fit is of a release that had others
    form: Form | None = None
    item_columns: Mapping[str, Item | None] = {}
    decimal_marks: Mapping[str, str] = {}
    date_order: str | None = None
    states: tuple[str, ...] = ()
    codes_by_name: Mapping[Item, Item] = {}
    has_surcharges: bool = False
    has_bare_counts: bool = False
    reasons: Mapping[str, str] = {}
    columns: tuple[str, ...] = ()
    width: int = 0
    feature_names: tuple[str, ...] | None = None
    no_codes: tuple[Item, ...] = ()
    remaining: str | None = None

    def plan(self) -> Plan:
        decisions = {field: getattr(self, name) for name, field in _FIELDS_OF_PLAN.items()}
        return Plan(**{**self.defaults, **self.options}, **decisions)


# Where a plan calls a decision otherwise, say so here, and the stored form stays as it is.
_FIELDS_OF_PLAN = {name: name for name in Layout._fields[2:]}


def layout_of(plan: Plan) -> Layout:
    options = {
        name: setting
        for name, option in OPTIONS.items()
        if option.kind not in (TABLE, LOOKUP, READING)
        and (setting := getattr(plan, name)) is not None
    }
    return Layout(options, **{name: getattr(plan, own) for name, own in _FIELDS_OF_PLAN.items()})
