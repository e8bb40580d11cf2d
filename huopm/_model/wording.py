"""Phrases that the messages about input share."""

from collections.abc import Sequence

_LONGEST_QUOTE = 60


def flag(argument: str, setting: str = "") -> str:
    """Name an argument of `read` as both the command line and Python spell it."""
    option = "input-format" if argument == "format" else argument.replace("_", "-")
    if setting:
        return f'--{option} {setting} ({argument}="{setting}" in Python)'
    return f"--{option} ({argument}= in Python)"


def quoted(value: object) -> str:
    """Show a piece of the input: short, and with its control characters escaped."""
    if isinstance(value, bytes):
        value = value[: 4 * _LONGEST_QUOTE].decode(errors="replace")
    if isinstance(value, str):
        return repr(value[:_LONGEST_QUOTE]) + ("..." if len(value) > _LONGEST_QUOTE else "")
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def listed(values: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(map(quoted, values[:most]))
    return f"{shown} and {len(values) - most:,} more" if len(values) > most else shown


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
