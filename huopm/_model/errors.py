"""The errors and warnings that users catch."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import FrameType, ModuleType

from huopm._model.wording import visible

_subject = ContextVar("subject", default="")


class InputError(ValueError):
    """The data cannot be read as it is. The message names the cause and the place."""

    __module__ = "huopm"


class LimitError(RuntimeError):
    """The result or the data is larger than a limit allows. Nothing partial is returned."""

    __module__ = "huopm"


class ReadingMemoryError(MemoryError):
    """No threshold can help, as the search has not begun."""

    def __str__(self) -> str:
        return (
            "out of memory while reading. Save the data as Parquet, which takes far less than text;"
            " keep only the columns for the basket, item and value; or mine it with huopm.spark"
        )


class InputWarning(UserWarning):
    """Part of the data was left out, or looks as if it means something else."""

    __module__ = "huopm"


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warn at the user's line, however deep inside the package the cause was found."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level += 1
    warnings.warn(visible(_subject.get() + message), category, stacklevel=level)


@contextmanager
def concerning(subject: str | None) -> Iterator[None]:
    """Start the errors and warnings from a block with what they are about, such as a file."""
    start = f"{visible(subject)}: " if subject else ""
    token = _subject.set(_subject.get() + start)
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{start}{error}") from None
    finally:
        _subject.reset(token)


def require(module: str, purpose: str, extra: str | None = None) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        advice = f"pip install {package}"
        if extra:
            advice += f' (or, in a clone of huopm: pip install ".[{extra}]")'
        raise ImportError(f"{purpose} needs {package}. Install it with: {advice}") from error
