"""The errors and warnings that users catch."""

import functools
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import FrameType, ModuleType

from huopm._base.advice import parameter
from huopm._base.wording import visible

_subject = ContextVar("subject", default="")


class InputError(ValueError):
    """The data cannot be read as it is. The message names the cause and the place."""

    __module__ = "huopm"


class Question(InputError):
    """Only the user can settle it: with these arguments, of which "" stands for any value."""

    def __init__(self, message: str, **arguments: object) -> None:
        super().__init__(message)
        self.arguments = arguments


class OpenDoubts(Question):
    """The audit's. Its message has several lines, and the user's text in them is harmless."""


class Unnamed(Question):
    """No header names the basket or the item. The arguments are the likeliest columns."""


class NoLines(InputError):
    """The table has a row for each basket and no items, as a table of orders does."""


class Inconsistent(InputError):
    """A column writes its numbers or dates in two ways, as it may if it comes from two files."""


class SampleMisled(InputError):
    """A table has found that its sample was misread. Another try gets a sound one."""


class ParameterError(ValueError):
    """A parameter is wrong, whatever the data. For a command, that is bad usage."""


class ParameterTypeError(ParameterError, TypeError):
    """Both, as in scikit-learn, so that one `except` catches every wrong parameter."""


def wrong_parameter(name: str, wanted: str, value: object, *, right_type: bool = True) -> Exception:
    kind = ParameterError if right_type else ParameterTypeError
    return kind(f"{parameter(name)} must be {wanted}, not {value!r}")


class LimitError(RuntimeError):
    """The result or the data is larger than a limit allows. Nothing partial is returned."""

    __module__ = "huopm"


class ReadingMemoryError(MemoryError):
    """No threshold can help, as the search has not begun."""

    def __str__(self) -> str:
        return (
            "out of memory while reading. As CSV or Parquet, the data needs about 100 bytes a"
            " line. If that is too much, read a shorter period, or mine it with huopm.spark"
        )


class InputWarning(UserWarning):
    """Part of the data was left out, or lacks what another table should give it."""

    __module__ = "huopm"


class IncompleteWarning(RuntimeWarning):
    """The time limit ended the search."""


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warn at the user's line, however deep inside the package the cause was found."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith((package, functools.__file__)):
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
        error.args = (f"{start}{error}",)
        raise
    finally:
        _subject.reset(token)


def require(module: str, purpose: str, extra: str | None = None) -> ModuleType:
    """Import an optional dependency, or say how to install it, or why it does not load."""
    try:
        return import_module(module)
    except Exception as error:  # one that was built for another NumPy may raise anything
        package = module.partition(".")[0]
        if not (isinstance(error, ModuleNotFoundError) and error.name in (package, module)):
            raise ImportError(
                f"{purpose} needs {package}, which is installed but fails to load:"
                f" {type(error).__name__}: {' '.join(str(error).split())}"
            ) from error
        advice = f"pip install {package}"
        if extra:
            advice += f' (or, in a clone of huopm: pip install ".[{extra}]")'
        raise ImportError(f"{purpose} needs {package}. Install it with: {advice}") from error
