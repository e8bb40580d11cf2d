"""Phrases that messages share, and text from the data made harmless in them."""

import re
import sys
from collections.abc import Mapping, Sequence

_LONGEST_QUOTE = 60
_LARGEST_IN_FULL = 1e12
# Control characters, line and paragraph separators, overrides of the writing direction, and
# code points that UTF-8 or XML cannot hold.
_UNSAFE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
_SPELLED = r"\\(x[0-9a-f]{2}|u[0-9a-f]{4})"
# What cmd.exe or PowerShell obeys even in double quotes, and what would pass for an escape of ours.
_OBEYED_ON_WINDOWS = (
    r"""["`\u201c-\u201e]|\$(?=[\w{(?^$:])|[%!](?=[\w()=]+[%!:])|\\\Z|<(?=U\+)|""" + _UNSAFE
)

# A CSV cell that starts so gets an apostrophe, as does one that would seem to have got it.
# East Asian spreadsheets start a formula at the full-width signs too.
FORMULA_START = "'*\\s*[-=+@\uff1d\uff0b\uff0d\uff20]"
ON_WINDOWS = sys.platform == "win32"


def visible(text: str) -> str:
    """Spell out what a terminal would obey, as `\\n` or `\\x1b`. The result is one line."""
    if text.isprintable():
        return text
    return re.sub(_UNSAFE, lambda match: ascii(match[0])[1:-1], text)


def visible_in_cell(text: str) -> str:
    """As `visible`, but a cell may hold tabs and line breaks, and `from_cell` undoes it."""
    if "\\" in text:
        text = re.sub(_SPELLED, lambda m: rf"\x5c{m[1]}" if _character(m) else m[0], text)
    parts = re.split(r"(\t|\r?\n)", text)
    # Not as \r, which is common in plain text such as Food\rice.
    parts[::2] = (visible(part.replace("\r", r"\x0d")) for part in parts[::2])
    return "".join(parts)


def from_cell(text: str) -> str:
    return re.sub(_SPELLED, lambda match: _character(match) or match[0], text)


def _character(spelled: re.Match[str]) -> str | None:
    """None for one that is never spelled out."""
    character = chr(int(spelled[1][1:], 16))
    return character if character == "\\" or re.match(_UNSAFE, character) else None


def flag(argument: str, setting: str | None = None) -> str:
    """Name an argument as both the command line and Python spell it."""
    if setting is None:
        return f"{option_name(argument)} ({argument}= in Python)"
    return flags(**{argument: setting})


def flags(**settings: str | Sequence[str]) -> str:
    """Spell arguments with their settings, ready to paste into a shell or into Python."""
    options = (
        shell_option(option_name(argument), value)
        for argument, setting in settings.items()
        for value in ([setting] if isinstance(setting, str) else setting)
    )
    arguments = (f"{argument}={_literal(setting)}" for argument, setting in settings.items())
    return f"{' '.join(options)} ({', '.join(arguments)} in Python)"


def frame_call(arguments: Mapping[str, str]) -> str:
    """An empty value is one that the user has to fill in."""
    settings = (f"{name}={repr(value) if value else '...'}" for name, value in arguments.items())
    return f"Transactions.from_frame(df, {', '.join(settings)})"


def options_for(argument: str, value: object) -> list[str]:
    """Spell any setting of an argument for the command line."""
    option = option_name(argument)
    if isinstance(value, bool):
        return [option if value else option.replace("--", "--no-")]
    values = value if isinstance(value, list | tuple) else [value]
    return [shell_option(option, str(each)) for each in values]


def option_name(argument: str) -> str:
    return "--input-format" if argument == "format" else "--" + argument.replace("_", "-")


def _literal(setting: str | Sequence[str]) -> str:
    if not isinstance(setting, str):
        return f"[{', '.join(map(_literal, setting))}]"
    return repr(setting) if '"' in setting or "'" in setting else f'"{repr(setting)[1:-1]}"'


def quoted(value: object) -> str:
    """Show a piece of the input: short, and with its control characters escaped."""
    if isinstance(value, bytes):
        value = value[: 4 * _LONGEST_QUOTE].decode(errors="replace")
    if isinstance(value, str):
        return repr(value[:_LONGEST_QUOTE]) + ("..." if len(value) > _LONGEST_QUOTE else "")
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def listed(values: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(map(quoted, values[:most]))
    return f"{shown} and {len(values) - most:,} more" if len(values) > most else shown


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def amount(value: float, places: int = 2) -> str:
    return f"{value:,.{places}f}" if value < _LARGEST_IN_FULL else f"{value:.3e}"


def shell_option(option: str, value: str) -> str:
    if ON_WINDOWS and not value:  # Windows PowerShell drops an empty word
        return f"{option}="
    return f"{option}{'=' if value.startswith('-') else ' '}{shell_word(value)}"


def shell_word(value: str) -> str:
    """Spell a value so that this platform's shells pass it on to the command as it is."""
    return _windows_word(value) if ON_WINDOWS else _posix_word(value)


def from_shell(word: str) -> str:
    """The value that an argument of the command stands for."""
    if not ON_WINDOWS:
        return word
    return re.sub(r"<U\+([0-9A-F]{4})>", lambda match: chr(int(match[1], 16)), word)


def _windows_word(value: str) -> str:
    """cmd.exe and PowerShell have no escape in common, so the command has its own: <U+0024>."""
    if re.fullmatch(r"[\w+:./-]+", value):
        return value
    return '"' + re.sub(_OBEYED_ON_WINDOWS, lambda match: f"<U+{ord(match[0]):04X}>", value) + '"'


def _posix_word(value: str) -> str:
    if visible(value) != value:
        escaped = (
            f"\\x{byte:02x}" if byte in b"'\\!" or not 32 <= byte < 127 else chr(byte)
            for byte in value.encode(errors="replace")
        )
        return f"$'{''.join(escaped)}'"
    if re.fullmatch(r"[\w@%+:,./-]+", value):
        return value
    return "'" + value.replace("'", "'\\''") + "'"
