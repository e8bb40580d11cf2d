"""What to type, ready to paste: flags for the command line, and arguments for Python."""

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from huopm._base.wording import UNSAFE, visible

ON_WINDOWS = sys.platform == "win32"
# What cmd.exe or PowerShell obeys even in double quotes, and what would pass for an escape of ours.
_OBEYED_ON_WINDOWS = (
    r"""["`\u201c-\u201e]|\$(?=[\w{(?^$:])|[%!](?=[\w()=]+[%!:])|\\\Z|<(?=U\+)|""" + UNSAFE
)
# The few things that the two do not call alike.
_FLAGS = {"format": "--input-format", "mine": "`huopm mine`"}
_OPPOSITES = {"--exclude-charges": "--keep-charges"}
_ARGUMENTS = {"min_count": "min_support=", "mine": "HUOPMPlus"}

_gives_flags = False  # for the whole process, as the readers have threads of their own


@contextmanager
def giving_flags() -> Iterator[None]:
    """Word all advice from this block for the command line."""
    global _gives_flags
    before, _gives_flags = _gives_flags, True
    try:
        yield
    finally:
        _gives_flags = before


def flag(argument: str, setting: object = None) -> str:
    """Name an argument, perhaps with its setting, as the front end in use spells it."""
    if _gives_flags:
        options = [option_name(argument)] if setting is None else options_for(argument, setting)
        return " ".join(options)
    name = _ARGUMENTS.get(argument, f"{argument}=")
    return name if setting is None else name + _literal(setting)


def parameter(name: str) -> str:
    """Name a parameter of a verb as the subject of a sentence: n_jobs, or --jobs."""
    return "--" + name.removeprefix("n_").replace("_", "-") if _gives_flags else name


def flags(**settings: object) -> str:
    """Several that are to be given together."""
    return (" " if _gives_flags else ", ").join(map(flag, settings, settings.values()))


def _literal(setting: object) -> str:
    if isinstance(setting, Mapping):
        return f"{{{', '.join(f'{_literal(k)}: {_literal(v)}' for k, v in setting.items())}}}"
    if isinstance(setting, list | tuple):
        return f"[{', '.join(map(_literal, setting))}]"
    is_plain_text = isinstance(setting, str) and '"' not in setting and "'" not in setting
    return f'"{repr(setting)[1:-1]}"' if is_plain_text else repr(setting)


def frame_call(arguments: Mapping[str, object]) -> str:
    """An empty value is one that the user has to fill in."""
    settings = (
        f"{name}={'...' if value == '' else repr(value)}" for name, value in arguments.items()
    )
    return f"Transactions.from_frame(df, {', '.join(settings)})"


def options_for(argument: str, value: object) -> list[str]:
    """Spell any setting of an argument for the command line."""
    option = option_name(argument)
    if isinstance(value, bool):
        return [option if value else _OPPOSITES.get(option, option.replace("--", "--no-"))]
    if isinstance(value, Mapping):
        value = [f"{name}={cell}" for name, cells in value.items() for cell in cells] or ""
    values = value if isinstance(value, list | tuple) else [value]
    return [shell_option(option, str(each)) for each in values]


def option_name(argument: str) -> str:
    return _FLAGS.get(argument, "--" + argument.replace("_", "-"))


def shell_option(option: str, value: str) -> str:
    if ON_WINDOWS and not value:  # Windows PowerShell drops an empty word
        return f"{option}="
    return f"{option}{'=' if value.startswith('-') else ' '}{shell_word(value)}"


def shell_word(value: str) -> str:
    """Spell a value so that this platform's shells pass it on to the command as it is."""
    if re.fullmatch(r"[\w+:./-]+" if ON_WINDOWS else r"[\w@%+:,./-]+", value):
        return value
    if ON_WINDOWS:  # cmd.exe and PowerShell have no escape in common, so the command has its own
        return '"' + re.sub(_OBEYED_ON_WINDOWS, lambda m: f"<U+{ord(m[0]):04X}>", value) + '"'
    if visible(value) == value:
        return "'" + value.replace("'", "'\\''") + "'"
    escaped = (
        f"\\x{byte:02x}" if byte in b"'\\!" or not 32 <= byte < 127 else chr(byte)
        for byte in value.encode(errors="replace")
    )
    return f"$'{''.join(escaped)}'"


def from_shell(word: str) -> str:
    """The value that an argument of the command stands for."""
    if not ON_WINDOWS:
        return word
    return re.sub(r"<U\+([0-9A-F]{4})>", lambda match: chr(int(match[1], 16)), word)
