"""Timing and reporting."""

import os
import platform
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from multiprocessing import get_context
from typing import TypeVar

import numpy as np

from huopm._base.types import Floats

T = TypeVar("T")


def on_one_core(call: Callable[[], object]) -> Callable[[], object]:
    """Keep each run of a call on a single core, the next one each time.

    Virtual cores can differ in speed. Left alone, rivals would each settle on one of their own.
    """
    if not hasattr(os, "sched_setaffinity"):
        return call
    cores = os.sched_getaffinity(0)
    turns = cycle(sorted(cores)[:2])

    def pinned() -> object:
        os.sched_setaffinity(0, {next(turns)})
        try:
            return call()
        finally:
            os.sched_setaffinity(0, cores)

    return pinned


def round_times(*calls: Callable[[], object], seconds: float) -> Floats:
    """Time the calls in turn, so that a slow spell hits all of them. Gives a row per call."""
    times: list[list[float]] = [[] for _ in calls]
    deadline = time.perf_counter() + seconds
    while len(times[0]) < 4 or (time.perf_counter() < deadline and len(times[0]) < 30):
        for own, call in zip(times, calls, strict=True):
            started = time.perf_counter()
            call()
            own.append(time.perf_counter() - started)
    return np.array(times)


def best_times(*calls: Callable[[], object], seconds: float = 3.0) -> list[float]:
    return [float(own.min()) for own in round_times(*calls, seconds=seconds)]


def median_ratio(times: Floats, others: Floats) -> float:
    """For close rivals: one lucky round moves the ratio of their best times, but not this."""
    return float(np.median(times / others))


def table(title: str, *columns: str) -> None:
    """Start a Markdown table."""
    print(f"\n{title} ({os.cpu_count()} cores, {platform.machine()})\n")
    row(*columns)
    row("---", *["--:"] * (len(columns) - 1))


def row(*cells: object) -> None:
    """Print a row. Floats are ratios."""
    print("|", " | ".join(map(_cell, cells)), "|", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def ms(seconds: float) -> str:
    return f"{seconds * 1000:,.0f}" if seconds >= 0.01 else f"{seconds * 1000:.1f}"


def memory(field: str) -> int:
    """Return this process's resident bytes now (VmRSS) or at their peak (VmHWM). Linux only."""
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) * 1024 for line in status if line.startswith(field))


def in_new_process(function: Callable[..., T], *arguments: object, fork: bool = False) -> T:
    """Call a function where no earlier run has raised the peak of memory."""
    with ProcessPoolExecutor(1, get_context("fork" if fork else "spawn")) as pool:
        return pool.submit(function, *arguments).result()
