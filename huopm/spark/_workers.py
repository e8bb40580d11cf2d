"""Runs this package's functions on Spark's workers, and brings their errors back."""

import pickle
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import huopm
from huopm._model.errors import InputError, LimitError

_ERRORS = {kind.__name__: kind for kind in (ImportError, InputError, LimitError)}
_REPORT = re.compile(rf"<huopm ({'|'.join(_ERRORS)})>(.*?)</huopm>", re.DOTALL)


def on_workers(task: Callable[..., Iterator[Any]], *arguments: Any) -> Any:
    """Return what Spark should call with `batches`, to run `task(*arguments, batches)`.

    A worker without huopm cannot unpickle anything that refers to it. A nested function travels
    by value, so this one uses no global name, and unpickles the task only after it has looked.
    """
    pickled, version, kinds = pickle.dumps(partial(task, *arguments)), huopm.__version__, [*_ERRORS]

    def run(batches):  # type: ignore[no-untyped-def]
        from importlib import import_module

        try:
            import_module("huopm._core")
            if (found := import_module("huopm").__version__) != version:
                raise ImportError(f"it has version {found}")
        except ImportError as error:
            raise ImportError(
                f"<huopm ImportError>a Spark worker cannot load huopm {version} with its compiled"
                f" core ({error}). Install a wheel of it into the Python that the workers run"
                " (PYSPARK_PYTHON); --py-files cannot ship compiled modules</huopm>"
            ) from None
        try:
            yield from import_module("pickle").loads(pickled)(batches)
        except Exception as error:
            for kind in (base.__name__ for base in type(error).__mro__ if base.__name__ in kinds):
                raise RuntimeError(f"<huopm {kind}>{error}</huopm>") from None
            raise

    return run


@contextmanager
def plain_errors() -> Iterator[None]:
    """Raise a worker's error as what it was, instead of inside pages of Java's stack."""
    try:
        yield
    except Exception as error:
        # The last match, because a traceback first quotes the source line that raised it.
        if reports := _REPORT.findall(str(error)):
            kind, message = reports[-1]
            raise _ERRORS[kind](message) from None
        raise
