"""Polars' threads do not survive a fork, and it would wait for them for ever."""

import os
import re
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

_FORKED_WITHOUT_EXEC = 0x40  # among the flags of a Linux process
_PROBE_SECONDS = 1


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
