"""The arguments of `read` and `from_frame` that the readers need."""

from dataclasses import dataclass, field

from huopm._errors import InputError
from huopm.io._headers import Choice, Roles, choose_roles
from huopm.io._wording import flag, quoted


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

    def choose(self, names: list[str]) -> Choice:
        return choose_roles(names, self.named, self.has_profits)
