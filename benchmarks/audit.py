"""What the audit costs: a chain's sales are read with its laws, and without them or their columns.

python -m benchmarks.audit [LINES]
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import huopm
from benchmarks.chain import write
from benchmarks.measure import in_new_process, median_ratio, round_times, row, table


def read_unaudited(path: Path) -> None:
    with (
        patch.dict("huopm._reading.audit.laws._BY_FORM", clear=True),
        patch("huopm._reading.infer.draft_plan.Draft.of_few_kinds", []),
    ):
        huopm.read(path, progress=False)


def time_files(folder: Path) -> None:
    table("Reading", "File", "Seconds", "Without the audit", "The audit's share")
    for name in "sales.csv", "sales.parquet", "shuffled.csv":
        path = folder / name
        audited, bare = round_times(
            partial(huopm.read, path, progress=False), partial(read_unaudited, path), seconds=20
        )
        share = 1 - median_ratio(bare, audited)
        row(name, float(audited.min()), float(bare.min()), f"{share:.0%}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        in_new_process(write, Path(folder), int(sys.argv[1]) if sys.argv[1:] else 10_000_000)
        time_files(Path(folder))


if __name__ == "__main__":
    main()
