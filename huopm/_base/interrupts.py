"""Ctrl-C in a process that ends with its command, and SIGTERM in any that is writing.

A `KeyboardInterrupt` can land anywhere: a callback swallows it, an import keeps its lock, and a
library takes it for a fault. So none is raised. A thread of its own waits for the signal, removes
what is half written, and ends the process.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130
_SECONDS_TO_FINISH = 0.6
_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

WRITING = threading.RLock()  # held to make a draft, and to put it in its place
HAS_OUTPUT = threading.Event()  # a draft has taken its place
_unfinished: set[Callable[[], None]] = set()  # these must import nothing, as that takes a lock


def end_on_interrupt() -> None:
    """Call it before any other thread starts. A signal that is ignored or handled stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    signal.signal(signal.SIGINT, _handle)
    if sys.platform != "win32":
        # All later threads block it too, so no library's handler hears of it.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            threading.Thread(target=_wait, name="huopm-interrupts", daemon=True).start()
        except RuntimeError:  # with no room for a thread, the handler serves
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})


def _wait() -> None:
    if sys.platform != "win32":
        signal.sigwait({signal.SIGINT})
    WRITING.acquire()
    if HAS_OUTPUT.is_set():  # it is too late to keep the old one, and the end is mostly near
        WRITING.release()
        time.sleep(_SECONDS_TO_FINISH)
        WRITING.acquire()
    _end()


def _handle(*_: object) -> None:
    if _unfinished:  # Windows removes no file that is still open
        raise KeyboardInterrupt
    _end()


def _end(number: int = signal.SIGINT, _: object = None) -> None:
    try:
        for remove in list(_unfinished):
            with suppress(OSError):
                remove()
        if number != signal.SIGINT:  # whoever sent it should see the process die of it
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        elif os.isatty(2):
            os.write(2, b"\n")  # below any progress bar
    finally:
        os._exit(128 + number)


@contextmanager
def removed_in_the_end(remove: Callable[[], None]) -> Iterator[None]:
    """Also on Ctrl-C or SIGTERM. A program's handler stays, and only the main thread sets one."""
    is_main = threading.current_thread() is threading.main_thread()
    taken = [each for each in _ENDINGS if is_main and signal.getsignal(each) == signal.SIG_DFL]
    _unfinished.add(remove)
    try:
        for each in taken:
            signal.signal(each, _end)
        yield
    finally:
        with suppress(OSError):
            remove()
        _unfinished.discard(remove)
        for each in taken:
            signal.signal(each, signal.SIG_DFL)
