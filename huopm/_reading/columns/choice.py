"""Which column is what. Names propose, contents decide, and what the user names always wins."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from huopm._model.errors import InputError
from huopm._model.wording import flag, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.labels import is_total_label
from huopm._reading.columns.decisions import MOST_LISTED, Choice, single
from huopm._reading.columns.keys import choose_basket, choose_item, choose_name
from huopm._reading.columns.money import choose_money
from huopm._reading.columns.sample import Sample
from huopm._reading.options import Roles


def choose_roles(
    names: Sequence[str],
    named: Roles,
    has_profits: bool = False,
    sample: Sample | None = None,
    has_price_list: Callable[[], bool] = bool,
) -> Choice:
    """Fill the roles that the user left open, or raise an `InputError` that says how to."""
    if has_profits and (named.price or named.value):
        raise InputError(f"{flag('profits')} takes the place of --price and --value: give only one")
    choice = Choice(
        list(names),
        spelled_as_in(names, named),
        has_profits,
        Sample() if sample is None else sample,
    )
    choice.has_price_list = has_price_list
    _set_aside_report_rows(choice)
    choose_basket(choice)
    choose_item(choice)
    if open_roles := [role for role in ("basket", "item") if not getattr(choice.roles, role)]:
        raise _not_found(names, open_roles)
    choose_name(choice)
    choose_money(choice)
    if choice.named.void is None:
        choice.void_columns = [
            *headers.best(choice.free, headers.VOIDS),
            *headers.best(choice.free, headers.STATUSES),
        ]
    choice.take(**{role: None for role, column in vars(choice.roles).items() if column == ""})
    return choice


def spelled_as_in(names: Sequence[str], named: Roles) -> Roles:
    keys = [part for key in named.basket for part in ([key] if key in names else key.split(","))]
    others = {
        role: wanted and column_called(wanted, names, role)
        for role, wanted in vars(named).items()
        if role != "basket" and wanted is not None
    }
    return replace(
        named, basket=tuple(column_called(key, names, "basket") for key in keys), **others
    )


def find_column(wanted: str, names: Sequence[str], role: str) -> str | None:
    """The column that a user means, whatever the case, accents and punctuation."""
    if (exact := " ".join(wanted.split())) in names:
        return exact
    return single(
        [name for name in names if headers.plain(name) == headers.plain(wanted) != ""], role
    )


def column_called(wanted: str, names: Sequence[str], role: str) -> str:
    if found := find_column(wanted, names, role):
        return found
    raise InputError(
        f"{flag(role)}: there is no column {quoted(wanted)}. The columns are"
        f" {listed(names, MOST_LISTED)}"
    )


def _set_aside_report_rows(choice: Choice) -> None:
    """Totals and repeated headers would blur the evidence on the lines."""
    keys = (
        headers.best(choice.names, headers.BASKETS)[:1]
        + headers.best(choice.names, headers.ITEM_ROLES)[:1]
    )
    for name in dict.fromkeys([*choice.named.labels, *keys]):
        cells = choice.sample[name].cells
        rows = is_total_label(cells) | cells.equals(name)
        if not rows.all():
            choice.sample.drop(rows)


def _not_found(names: Sequence[str], roles: list[str]) -> InputError:
    message = (
        f"cannot tell which column holds the {' and which the '.join(roles)}."
        f" The columns are {listed(names, MOST_LISTED)}."
        f" Choose with {' and '.join(map(flag, roles))}"
    )
    if "basket" in roles:
        message += "; several columns, such as customer and day, can form the basket"
    return InputError(message)
