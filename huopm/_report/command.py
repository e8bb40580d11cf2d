"""The command or the call that makes the page again."""

from collections.abc import Mapping
from typing import Any

from huopm._model.wording import options_for, shell_word

_DEFAULTS: dict[str, Any] = {
    "min_support": None,
    "max_length": 4,
    "top_k": 20,
    "include": [],
    "exclude": [],
}


def command(reading: Mapping[str, Any] | None, summary: Mapping[str, Any] | None) -> str:
    """Take the arguments of `read` and of `summarize`, or None where they are not known."""
    given = {name: value for name, value in (summary or {}).items() if value != _DEFAULTS[name]}
    if reading and summary and None not in given.values():
        files = (
            f"./{name}" if name.startswith("-") and name != "-" else name
            for name in reading["path"]
        )
        settings = {name: value for name, value in reading.items() if name != "path"} | given
        flags = (flag for name, value in settings.items() for flag in _flags(name, value))
        return " ".join(("huopm report", *map(shell_word, files), *flags))
    sales = f"huopm.read({_arguments(reading)})" if reading else "...  # your baskets"
    findings = (
        f"huopm.summarize({', '.join(filter(None, ('sales', _arguments(given))))})"
        if summary
        else "...  # your choice from huopm.summarize"
    )
    return (
        f"sales = {sales}\nfindings = {findings}\n"
        'huopm.Report(sales, findings).write("report.html")'
    )


def _flags(name: str, value: Any) -> list[str]:
    is_count = name == "min_support" and isinstance(value, int)
    return options_for("min_count" if is_count else name, value)


def _arguments(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in settings.items())
