"""Long work: threads that leave the caller free to hear Ctrl-C, and the progress bar."""

import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
Job = TypeVar("Job")

_TICK_SECONDS = 0.1

_FORKED_WITHOUT_EXEC = 0x40  # among the flags of a Linux process
_PROBE_SECONDS = 1

_PATIENCE_SECONDS = 1.0
_ADVICE_SECONDS = 10.0

Words = tuple[str, str, str]  # the work, its steps, and what it finds
MINING = "mining", "items", "patterns"
# None leaves it to the terminal. A new thread starts with False, and so adds no second bar.
SHOWS_READING: ContextVar[bool | None] = ContextVar("shows_reading", default=False)


def map_in_threads(do: Callable[[Job], T], jobs: Sequence[Job], n: int | None = None) -> list[T]:
    """On `n` threads, or else on all cores. After an error, no further job is begun.

    Unlike the standard pool, it makes do with the threads that the system grants, and still works
    after the program's main thread has ended.
    """
    waiting, done = iter(range(len(jobs))), dict[int, T]()
    errors: list[BaseException] = []

    def work() -> None:
        try:
            for at in waiting:
                done[at] = do(jobs[at])
        except BaseException as error:
            errors.append(error)
            list(waiting)

    helpers = [threading.Thread(target=work) for _ in range(1, min(n or usable_cores(), len(jobs)))]
    started = list(filter(_start, helpers))
    work()
    for thread in started:
        thread.join()
    if errors:
        raise errors[0]
    return [done.pop(at) for at in range(len(jobs))]


def in_threads(task: Callable[[int], None], n: int) -> None:
    map_in_threads(task, range(n), n)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
    with suppress(RuntimeError, MemoryError):
        thread.start()
    return thread.ident is not None


def check_polars_can_run() -> None:
    if _has_lost_its_threads(os.getpid()):
        raise RuntimeError(
            "huopm needs Polars for this, which cannot run in a process that was forked after its"
            ' parent had used it. Start workers with spawn: multiprocessing.get_context("spawn")'
        )


@cache
def _has_lost_its_threads(process: int) -> bool:
    """Once for each process. No hook would hear of a fork before this package was imported."""
    folder = Path("/proc/self")
    try:
        flags = int((folder / "stat").read_bytes().rpartition(b")")[2].split()[6])
    except OSError:  # only on Linux is fork a default
        return False
    if not flags & _FORKED_WITHOUT_EXEC:
        return False
    import polars as pl

    pl.thread_pool_size()  # starts the threads, unless Polars believes that it has them
    probe = threading.Thread(target=lambda: pl.DataFrame({"x": [2, 1]}).sort("x"), daemon=True)
    probe.start()
    probe.join(_PROBE_SECONDS)
    return probe.is_alive() and not any(map(_is_of_polars, folder.glob("task/*")))  # or just busy


def _is_of_polars(thread: Path) -> bool:
    with suppress(OSError):  # it has ended
        return re.match(rb"polars-[0-9]", (thread / "comm").read_bytes()) is not None
    return False


class Progress:
    def __init__(
        self, wanted: bool | None, total: int, words: Words = MINING, advice: str = ""
    ) -> None:
        self._wanted = _is_watched() if wanted is None else wanted
        self._words = words
        self._total = total if not words[2] else max(total, 1)  # 0 if the end is not known
        self._due = time.monotonic() + _PATIENCE_SECONDS
        self._advice, self._advice_due = advice, time.monotonic() + _ADVICE_SECONDS
        self._bar: Any = None

    def show(self, begun: int, n_found: int = 0) -> None:
        """Show how many steps have been taken up, and how much they found."""
        if not self._wanted or time.monotonic() < self._due:
            return
        if self._bar is None:
            self._bar = _new_bar(self._total, self._words)
        self._due = time.monotonic() + 0.1
        if self._advice and time.monotonic() >= self._advice_due:
            # In the place of the bar, or a narrow terminal would cut it off.
            self._bar.bar_format = (
                f"{{n_fmt}}/{{total_fmt}} [{{elapsed}}] {self._advice}{{postfix}}"
            )
        self._bar.n = min(max(begun - 1, 0), self._total or begun)
        self._bar.set_postfix_str(self._words[2] and f"{n_found:,} {self._words[2]}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def reading_progress(work: str, total: int, unit: str = "MB") -> Iterator[Callable[[int], None]]:
    """Give what takes the amount done. That and the total are bytes if the unit is MB."""
    scale = 10**6 if unit == "MB" else 1
    with closing(Progress(SHOWS_READING.get(), total // scale, (work, unit, ""))) as bar:
        yield lambda done: bar.show(done // scale + 1)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def _new_bar(total: int, words: Words) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a notebook without widgets gets the text bar
        from tqdm.auto import tqdm

    # Subtrees differ too much in size for an estimate of the time left.
    done = "{bar} {n_fmt}/{total_fmt}" if total else "{n_fmt}"
    layout = f"{words[0]} {done} {words[1]} [{{elapsed}}{{postfix}}]"
    return tqdm(total=total, bar_format=layout, leave=False)
