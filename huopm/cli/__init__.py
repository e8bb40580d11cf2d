"""The `huopm` command: its subcommands, and what each kind of failure exits with."""

import atexit
import gc
import importlib.util
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from huopm import __version__
from huopm._base.advice import from_shell
from huopm._base.errors import LimitError, OpenDoubts, ParameterError, ReadingMemoryError
from huopm._base.interrupts import INTERRUPTED, end_on_interrupt
from huopm.cli import _console
from huopm.cli._parser import Parser

__all__ = ["main"]

_DONE, _FAILED, _BAD_USAGE = 0, 1, 2
_COMMANDS = {
    "trips": "say why people come: a reason for every basket, and its share of the sales",
    "changes": "say why sales moved between two periods: by customer, reason and product",
    "summarize": "list the combinations that carry their baskets, and that are not chance",
    "suggest": "say what to offer with each product, or with a basket",
    "backtest": "try each way of ranking offers on the later baskets",
    "compare": "show in which stores or periods the findings are more or less common",
    "report": "put all the answers on one HTML page that can be sent on",
    "info": "show how a file is read, and what is in it",
    "explain": "show the figures and the baskets behind one combination of items",
    "mine": "list every pattern that meets some thresholds, with no test of chance",
    "demo": "mine the small synthetic grocery data that comes with huopm",
    "generate": "make synthetic baskets",
}
_EXAMPLES = {
    "trips sales.csv": "why people come",
    "suggest sales.csv --for coffee": "what to offer with coffee",
    "report sales.csv --by store": "one page, with the stores compared",
}
# A command's module has its `configure_trips` and its `run_trips`.
_COMMANDS_BY_MODULE = {
    "_reasons": ("trips", "changes"),
    "_findings": ("summarize", "compare", "report"),
    "_offers": ("suggest", "backtest"),
    "_info": ("info", "explain"),
    "_search": ("mine", "demo"),
    "_generate": ("generate",),
}
_MODULES = {name: module for module, names in _COMMANDS_BY_MODULE.items() for name in names}
_TESTING_CHANCE = "_reasons", "_findings", "_offers"
# Fresh pages cost a long read a sixth of its time. These are M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and
# M_ARENA_MAX, with which all threads reuse what any of them has freed.
_REUSE_FREED_MEMORY = {-1: 2**30, -3: 2**25, -8: 1}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments, without the program's name. By default, those of this process.

    Returns
    -------
    int
        The exit status: 0 when done, 1 for bad input, 2 for bad usage, 3 if the time limit ended
        the search, and 130 after Ctrl-C.
    """
    is_own_process = argv is None
    if argv is None:
        argv = sys.argv[1:]
        _tune_process()
    argv = list(map(from_shell, argv))
    try:
        with _console.attached():
            args, unknown = _parser_for(argv).parse_known_args(argv)
            if unknown:  # argparse would point to the help of huopm, and not of the command
                args.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
            if is_own_process and _MODULES.get(argv[0]) in _TESTING_CHANCE:
                _preload_scipy()
            args.run(args)
    except SystemExit as stop:  # after --help, --version, a wrong flag or the time limit
        return int(stop.code or _DONE)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        return _DONE
    except (ValueError, LimitError, OSError, ImportError, MemoryError) as error:
        text = f"error: {_message(error)}"
        for line in text.split("\n") if isinstance(error, OpenDoubts) else [text]:
            _console.say(line)
        return _BAD_USAGE if isinstance(error, ParameterError) else _FAILED
    return _DONE


def _tune_process() -> None:
    """Spare a process that ends with the command the work that it has no use for."""
    end_on_interrupt()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle ones spin on the search's cores
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):  # only glibc has these
            for setting in _REUSE_FREED_MEMORY.items():
                ctypes.CDLL(None).mallopt(*setting)


def _preload_scipy() -> None:
    """Load it while Polars reads and the search runs, neither of which holds the GIL."""

    def load() -> None:
        with suppress(Exception):  # the import that needs it reports the failure
            import_module("scipy.special")

    # SciPy runs `from numpy import *`, and these then take much of its time, although it uses none.
    for name in "f2py", "testing", "polynomial", "ctypeslib":
        path = f"numpy.{name}"
        if path not in sys.modules and (spec := importlib.util.find_spec(path)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[path] = importlib.util.module_from_spec(spec)
            setattr(sys.modules["numpy"], name, module)
            spec.loader.exec_module(module)
    with suppress(RuntimeError):  # with no room for a thread, it loads when it is needed
        threading.Thread(target=load).start()


def _parser_for(argv: Sequence[str]) -> Parser:
    purpose = "find why people come to a shop, and what to offer them"
    parser = Parser(prog="huopm", description=purpose, epilog="Each command has its own --help.")
    parser.add_argument("--version", action="version", version=f"huopm {__version__}")
    # argparse sizes the column of commands by this word, and not by the longest command.
    commands = parser.add_subparsers(title="commands", metavar="COMMAND    ", required=True)
    # Setting up the other commands would only delay the start.
    chosen = [name for name in argv[:1] if name in _COMMANDS]
    for name in chosen or _COMMANDS:
        purpose = _COMMANDS[name]
        subparser = commands.add_parser(
            name, help=purpose, description=purpose, prog=f"huopm {name}"
        )
        if name in argv:
            module = import_module(f"huopm.cli.{_MODULES[name]}")
            subparser.set_defaults(run=getattr(module, f"run_{name}"), argv=argv, parser=subparser)
            getattr(module, f"configure_{name}")(subparser)
    parser.introduce(_EXAMPLES)
    return parser


def _message(error: Exception) -> str:
    if isinstance(error, MemoryError) and not isinstance(error, ReadingMemoryError):
        return (
            "out of memory. Raise --min-support, or narrow the search with --max-length or --top-k"
        )
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    return str(error)
