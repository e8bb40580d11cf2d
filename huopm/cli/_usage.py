"""Parsing flag values, and reporting wrong ones under the flag's name."""

import argparse
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Any, NoReturn

from huopm._base.errors import warn
from huopm._base.wording import visible


class UsageError(Exception):
    """The command line itself is wrong, whatever the data."""


class _Single(argparse.Action):
    """A flag that takes one value. The last counts, as it does in most programs."""

    _earlier: tuple[Any, ...] = ()

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if self._earlier and self._earlier != (value,):
            warn(f"{flag} is given more than once, and only the last counts")
        self._earlier = (value,)
        setattr(namespace, self.dest, value)


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # Asking for the terminal's width would import shutil and three compressors on every run.
        formatter = partial(argparse.RawDescriptionHelpFormatter, width=79)
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, formatter_class=formatter, **settings)
        for name in None, "store":
            self.register("action", name, _Single)

    def introduce(self, purpose: str, examples: Mapping[str, str], main_flags: str = "") -> None:
        """Open the help with examples and what each does, and then with the main flags.

        Call it once all flags have been added.
        """
        shown = (f"  {self.prog} {words}\n      {effect}" for words, effect in examples.items())
        self.description = "\n".join(
            (f"{purpose[0].upper()}{purpose[1:]}.", "", "examples:", *shown)
        )
        operands = [action for action in self._actions if not action.option_strings]
        words = (
            f"{each.metavar}..." if each.nargs == "+" else str(each.metavar).strip()
            for each in operands
        )
        self.usage = " ".join(("%(prog)s", *words, "[flags]"))
        # argparse has no public way to list a flag apart from the group that it was added to.
        main = self.add_argument_group("main flags")
        actions = [self._option_string_actions[flag] for flag in main_flags.split()]
        for group in self._action_groups:
            group._group_actions[:] = [each for each in group._group_actions if each not in actions]
        main._group_actions += actions
        self._action_groups.insert(1, self._action_groups.pop())

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {visible(message)}\nSee `{self.prog} --help`.\n")


def support(text: str) -> Decimal:
    share = _share(text)
    if share > 1 and text.isdecimal():
        raise argparse.ArgumentTypeError(
            f"{text} is more than all baskets: write --min-count {text} for a number of baskets"
            + (f", or {text}% for a percentage" if share <= 100 else "")
        )
    if not 0 < share <= 1:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most 1 (100%), not {text}")
    return share


def occupancy(text: str) -> Decimal:
    share = _share(text)
    if not 0 <= share <= 1:
        raise argparse.ArgumentTypeError(f"must be from 0 to 1 (100%), not {text}")
    return share


def _share(text: str) -> Decimal:
    """Divide in decimal: in floats, 0.7 / 100 is not 0.007, which can move the minimum count."""
    try:
        share = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if share.is_finite():
            return share
    except ArithmeticError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number such as 0.005 or 0.5%, not {text!r}")


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text!r}")
    return int(text)


def limit(text: str) -> int | None:
    return None if text.lower() == "none" else positive(text)


def seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**32:
        raise argparse.ArgumentTypeError(f"must be a whole number below 2**32, not {text!r}")
    return int(text)
