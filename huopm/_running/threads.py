"""Runs compiled work on threads while the caller stays free to hear Ctrl-C."""

import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_TICK_SECONDS = 0.1


def in_threads(task: Callable[[int], None], n: int) -> None:
    """Call `task(0)` to `task(n - 1)`, each on a thread as far as the system grants them."""
    errors: list[BaseException] = []

    def guarded(number: int) -> None:
        try:
            task(number)
        except BaseException as error:
            errors.append(error)

    threads = [threading.Thread(target=guarded, args=(number,)) for number in range(1, n)]
    started = [_start(thread) for thread in threads]
    guarded(0)
    for thread, is_running in zip(threads, started, strict=True):
        if is_running:
            thread.join()
        else:
            thread.run()
    if errors:
        raise errors[0]


def supervised(
    work: Callable[[], T], cancel: Callable[[], None], tick: Callable[[], None] = lambda: None
) -> T:
    """Return `work()`, run on another thread. Any exception in this one cancels it."""
    results: list[T] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=run, name="huopm")
    try:
        if not _start(thread):
            raise MemoryError("the system has no room for the search's thread")
        while not done.wait(_TICK_SECONDS):
            tick()
    except BaseException:
        cancel()
        if thread.ident is not None:
            done.wait()
        raise
    if errors:
        raise errors.pop()
    return results.pop()


def _start(thread: threading.Thread) -> bool:
    try:
        thread.start()
    except (RuntimeError, MemoryError):
        return False
    return True
