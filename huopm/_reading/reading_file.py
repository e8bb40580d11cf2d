"""A file that holds arguments of `read`, so that a user answers each doubt once."""

import json
import os
from collections.abc import Iterator, Mapping
from typing import Any

from huopm._base.errors import InputError, concerning
from huopm._base.files import with_home
from huopm._base.wording import did_you_mean, quoted
from huopm._reading.options import (
    CELLS,
    COLUMNS,
    LOOKUP,
    OPTIONS,
    SWITCH,
    TABLE,
    checked_options,
    names_of,
)

_TABLES = names_of(LOOKUP, TABLE)
_RIVALS = {"price": "value", "value": "price", "cost": "margin", "margin": "cost"}


def with_reading(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Add what the file in `reading` holds and was not given. `remembered` has those names."""
    if arguments.get("reading") is None:
        return dict(arguments)
    import tomllib

    path = with_home(arguments["reading"])
    with concerning(path), open(path, encoding="utf-8-sig") as file:
        try:
            saved = tomllib.loads(file.read())
        except ValueError as error:
            raise InputError(f"it is no TOML file: {error}") from None
        for name, setting in saved.items():
            _check(name, setting)
        mentions = frozenset(_mentions(checked_options(saved)))
    given = {name for name in OPTIONS if arguments.get(name) is not None}
    if not arguments.get("are_typed"):  # in Python, a default looks as if it had been given
        given = {name for name in given if arguments[name] is not OPTIONS[name].default}
    given |= {_RIVALS[name] for name in given & _RIVALS.keys() if arguments[name]}
    saved = {name: setting for name, setting in saved.items() if name not in given}
    for name in saved.keys() & _TABLES:  # which lie beside the file, wherever it is used from
        if isinstance(saved[name], str):
            saved[name] = os.path.join(os.path.dirname(path), with_home(saved[name]))
    return {**arguments, **saved, "reading": None, "remembered": mentions.union(saved)}


def _mentions(settings: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    """The file's columns and cells, which this month may lack even if a flag repeats them."""
    for name in settings.keys() & names_of(COLUMNS, CELLS):
        for column in settings[name]:
            yield name, column
            if OPTIONS[name].kind is CELLS:
                yield from ((name, "cell", cell) for cell in settings[name][column])


def _check(name: str, setting: object) -> None:
    if name not in OPTIONS or name == "reading":
        raise InputError(f"{quoted(name)} is no argument of read{did_you_mean(name, OPTIONS)}")
    kind = OPTIONS[name].kind
    is_odd = (kind is SWITCH) != isinstance(setting, bool) and name != "split"
    if is_odd or (kind is CELLS and not isinstance(setting, dict) and setting != ""):
        raise InputError(f"{name} takes {kind.type}, not {quoted(setting)}")


def as_toml(arguments: Mapping[str, Any], path: str) -> bytes:
    """`path` is where it will be saved."""
    lines = ["# How huopm reads this shop's sales. Each key is an argument of huopm.read."]
    folder = os.path.dirname(os.path.abspath(path))
    for name, setting in arguments.items():
        if name in _TABLES:
            setting = os.path.abspath(with_home(setting)).removeprefix(folder + os.sep)
        lines.append(f"{name} = {_spelled(setting)}")
    return "".join(f"{line}\n" for line in lines).encode()


def _spelled(setting: Any) -> str:
    if isinstance(setting, Mapping):
        pairs = (f" {_spelled(key)} = {_spelled(cells)}" for key, cells in setting.items())
        return f"{{{','.join(pairs)} }}"
    if isinstance(setting, list | tuple) and len(setting) < 2:
        setting = setting[0] if setting else ""
    # TOML spells text, truth values and lists as JSON does, but for one character.
    return json.dumps(setting, ensure_ascii=False).replace("\x7f", r"\u007f")
