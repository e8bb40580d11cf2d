"""How soon a search ends when it is interrupted or explodes, and whether fits leak. Linux only."""

import os
import random
import signal
import threading
import time
import warnings

from benchmarks.measure import in_new_process, memory, ms, row, table
from benchmarks.workloads import ensure
from huopm import HUOPMPlus, LimitError, Transactions
from huopm._arguments import as_reading
from huopm._base.holder import holding
from huopm.datasets import make_clicks


def delay(model: HUOPMPlus, baskets: Transactions, after: float) -> float:
    """Return the seconds from Ctrl-C to KeyboardInterrupt."""
    sent = time.perf_counter() + after
    threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        model.fit(baskets)
    except KeyboardInterrupt:
        return time.perf_counter() - sent
    raise SystemExit("the search ended before it was interrupted")


def overrun(model: HUOPMPlus, baskets: Transactions, limit: float) -> float:
    """Return the seconds from the time limit to the end of `fit`."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        stats = model.set_params(time_limit=limit).fit(baskets).stats_
    ensure(not stats.complete, "the search ended before its limit")
    return stats.seconds - limit


def interrupts() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rng = random.Random(0)
    dicts = (
        {item: rng.choice([1, 1, 1, 100]) for item in range(80) if item != lacking}
        for lacking in range(1, 80)
    )
    endless = holding(Transactions, as_reading(dicts, None).baskets)
    cases = {
        "one endless subtree": (HUOPMPlus(40, 0.6, max_length=20, include=[0]), endless),
        "five million synthetic baskets": (HUOPMPlus(0.00002, 0.5), make_clicks(5_000_000)),
    }
    threads = 1, 2, 7
    table("Ctrl-C: the longest of 8 delays, ms", "Search", *(f"n_jobs={n}" for n in threads))
    for name, (model, baskets) in cases.items():
        delays = []
        for n_jobs in threads:
            model.set_params(n_jobs=n_jobs, progress=False)
            delays.append(max(delay(model, baskets, 0.02 * 2**step) for step in range(8)))
        row(name, *map(ms, delays))
    kinds = "all", "closed", "maximal"
    table("time_limit: the longest of 5 overruns, ms", "Search", *kinds, "fallback")
    for name, (model, baskets) in cases.items():
        delays = []
        for kind, backend in [*((kind, "c") for kind in kinds), ("closed", "python")]:
            model.set_params(n_jobs=2, kind=kind, backend=backend)
            delays.append(max(overrun(model, baskets, 0.05 * 2**step) for step in range(5)))
        row(name, *map(ms, delays))


def explode(n_items: int) -> tuple[float, int]:
    started = time.perf_counter()
    try:
        HUOPMPlus(1, 0.01, progress=False).fit([list(range(n_items))])
    except LimitError:
        return time.perf_counter() - started, memory("VmHWM")
    raise SystemExit("wrong result: no LimitError")


def growth() -> tuple[int, int]:
    baskets = make_clicks(5000)
    resident = []
    for step in range(1100):
        kind = ("all", "closed", "maximal")[step % 3]
        model = HUOPMPlus(0.01, 0.1, top_k=step % 2 * 50 or None).set_params(kind=kind)
        ensure(len(model.fit(baskets).patterns_) > 0, "no patterns")
        resident.append(memory("VmRSS"))
    return resident[99], resident[-1]


def main() -> None:
    interrupts()
    table("One basket, until LimitError", "Items", "ms", "Peak, MB")
    for n_items in (40, 1000):
        seconds, peak = in_new_process(explode, n_items)
        row(n_items, ms(seconds), peak // 10**6)
    table("Resident memory, MB", "After 100 fits", "After 1,000 more", "ratio")
    early, late = in_new_process(growth)
    row(early / 1e6, late / 1e6, late / early)


if __name__ == "__main__":
    main()
