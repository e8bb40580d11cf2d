"""The arguments of `read` and `from_frame` that the readers need."""

from dataclasses import dataclass, field

from huopm._model.errors import InputError
from huopm._model.wording import flag, quoted


@dataclass(frozen=True)
class Roles:
    """The column of each role: those that the user named, or those finally chosen.

    In the former, "" says that no column has the role.
    """

    basket: tuple[str, ...] = ()
    item: str | None = None
    quantity: str | None = None
    price: str | None = None
    value: str | None = None
    name: str | None = None
    discount: str | None = None
    void: str | None = None

    @property
    def numbers(self) -> list[str]:
        columns = self.quantity, self.price, self.value, self.discount
        return [column for column in columns if column]

    @property
    def labels(self) -> list[str]:
        return [column for column in (*self.basket, self.item, self.name, self.void) if column]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(self.labels + self.numbers))


def named_roles(basket: object = None, **others: object) -> Roles:
    """Gather the column arguments of `read` and `from_frame`. Labels are compared as text."""
    if others.get("price") not in (None, "") and others.get("value") not in (None, ""):
        raise InputError(f"give {flag('price')} or {flag('value')}, not both")
    keys = [] if basket is None else basket if isinstance(basket, list | tuple) else [basket]
    named = {role: str(label) for role, label in others.items() if label is not None}
    return Roles(tuple(map(str, keys)), **named)


@dataclass(frozen=True, kw_only=True)
class Options:
    named: Roles = field(default_factory=Roles)
    has_profits: bool = False
    sheet: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    ignore_case: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'{flag("decimal")} must be "." or ",", not {quoted(self.decimal)}')
        mark = self.separator
        if mark is not None and not (len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'):
            raise InputError(
                f'{flag("separator")} must be one ASCII character or "tab", not {quoted(mark)}'
            )
