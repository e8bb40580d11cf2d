"""The parser of a command, and how its help opens."""

import argparse
from collections.abc import Mapping
from functools import partial
from typing import Any, NoReturn

from huopm._base.errors import warn
from huopm._base.wording import visible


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

    def introduce(self, examples: Mapping[str, str], main_flags: str = "") -> None:
        """Open the help with examples and what each does, and then with the main flags.

        Call it once all flags have been added.
        """
        shown = (f"  {self.prog} {words}\n      {effect}" for words, effect in examples.items())
        purpose = str(self.description)
        self.description = "\n".join((f"{purpose[0].upper()}{purpose[1:]}.\n\nexamples:", *shown))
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
