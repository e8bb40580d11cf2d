"""`huopm summarize` on a sales export, from start to exit, beside the usual recipe with mlxtend.

The recipe reads the file with pandas, makes it one-hot and calls `fpgrowth`. It gives frequent
itemsets, with no values and no test against chance. Linux only.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median
from typing import NamedTuple

import huopm
from benchmarks.measure import in_new_process, row, table
from benchmarks.reading import write_export
from benchmarks.workloads import ensure
from huopm._summary.find import default_min_count

_PATIENCE_SECONDS = 60
_LIMITS = f"ulimit -v 8000000; ulimit -t {_PATIENCE_SECONDS}"  # the first in kB
_ROUNDS, _SECONDS = 5, 10  # a run is repeated until either is reached
_USUAL_SUPPORT = 0.01
_RECIPE = """
import sys
import pandas as pd
from mlxtend.frequent_patterns import fpgrowth

lines = pd.read_csv(sys.argv[1], dtype={"InvoiceNo": str, "StockCode": str})
lines = lines[lines["Quantity"] > 0]
baskets = lines.groupby(["InvoiceNo", "StockCode"])["Quantity"].sum().unstack(fill_value=0) > 0
support = (int(sys.argv[2]) - 0.5) / len(baskets)
print(len(fpgrowth(baskets, support, use_colnames=True, max_len=4)))
"""


class Run(NamedTuple):
    seconds: float
    peak: int
    output: str | None  # None if the time ran out


def run(*arguments: object, limits: str = _LIMITS) -> Run:
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = ["sh", "-c", f'{limits}; exec "$@"', "sh", sys.executable, *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    ensure(
        status == 0 or usage.ru_utime + usage.ru_stime > _PATIENCE_SECONDS - 1,
        f"{arguments} failed",
    )
    return Run(seconds, usage.ru_maxrss * 1024, None if status else output)


def typical(*arguments: object) -> Run:
    runs = [run(*arguments)]
    while len(runs) < _ROUNDS and sum(each.seconds for each in runs) < _SECONDS:
        runs.append(run(*arguments))
    return runs[-1]._replace(seconds=median(each.seconds for each in runs))


def expected(path: Path) -> tuple[int, int, str]:
    """The numbers of baskets and of findings, and the best one's count as it is printed."""
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        sales = huopm.read(path)
    findings = huopm.summarize(sales, progress=False)
    return len(sales), len(findings), f"{findings[0].count:,}" if findings else ""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sales.csv")
        name = in_new_process(write_export, path)  # a child starts with its parent's peak
        n_baskets, n_findings, first_count = in_new_process(expected, path)
        ours = typical("-m", "huopm", "summarize", path)
        ensure(
            ours.output is not None and first_count in ours.output,
            "the command printed other findings",
        )
        columns = "Count", "Result", "Seconds", "Peak, MB", "time ÷ huopm's"
        table(f"From start to exit, on {name}", "Program", *columns)
        count = default_min_count(n_baskets)
        row(
            "huopm summarize",
            count,
            f"{n_findings} findings",
            ours.seconds,
            ours.peak // 10**6,
            1.0,
        )
        for least in round(_USUAL_SUPPORT * n_baskets), count:
            theirs = typical("-c", _RECIPE, path, least)
            figures = theirs.seconds, theirs.peak // 10**6, theirs.seconds / ours.seconds
            result = "stopped" if theirs.output is None else f"{int(theirs.output):,} itemsets"
            row("pandas and mlxtend", least, result, *figures)


if __name__ == "__main__":
    main()
