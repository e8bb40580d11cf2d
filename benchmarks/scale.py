"""Time and memory at ten times the baskets, up to ten million, on synthetic data. Linux only.

Memory is the peak, above the interpreter's, of reading an SPMF file and fitting on every core,
less the result.
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import best_times, in_new_process, memory, ms, row, table
from benchmarks.workloads import SYNTHETIC_AT_SCALE, Workload, ensure
from huopm import read
from huopm._base.holder import record_of
from huopm.cli import main as command

QUEST, CLICKS = SYNTHETIC_AT_SCALE
DENSE = Workload("synthetic dense", 0.2, 0.2, 4)
CASES = [
    (CLICKS, "clicks", 1_000_000),
    (QUEST.but(min_support=0.01), "quest", 50_000),
    (DENSE, "quest --items 100 --mean-length 23 --patterns 25", 50_000),
]


class Cost(NamedTuple):
    lines: int
    patterns: int
    seconds: float
    peak: int


def measure(workload: Workload, path: Path) -> Cost:
    model = workload.model(n_jobs=-1).fit([[1]])  # loads the modules
    before = memory("VmRSS")
    baskets = read(path)
    patterns = model.fit(baskets).patterns_
    result = record_of(patterns).codes.nbytes + 3 * record_of(patterns).counts.nbytes
    peak = memory("VmHWM") - before - result
    (seconds,) = best_times(partial(model.fit, baskets))
    workload.check(model.patterns_, baskets)
    return Cost(len(record_of(baskets).codes), len(patterns), seconds, peak)


def main() -> None:
    columns = "Baskets", "Lines", "Patterns", "fit, ms", "Peak, MB", "Bytes per line"
    table("Ten times the baskets", "Workload", *columns, "time ratio", "memory ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "baskets.txt")
        for workload, style, n_fewer in CASES:
            costs = []
            for n in (n_fewer, 10 * n_fewer):
                flags = [*style.split(), "--baskets", str(n), "-o", str(path)]
                ensure(in_new_process(command, ["generate", *flags]) == 0, "generate failed")
                cost = in_new_process(measure, workload, path)
                costs.append(cost)
                sizes = cost.peak // 10**6, round(cost.peak / cost.lines)
                ratios = cost.seconds / costs[0].seconds, cost.peak / costs[0].peak
                row(workload, n, cost.lines, cost.patterns, ms(cost.seconds), *sizes, *ratios)


if __name__ == "__main__":
    main()
