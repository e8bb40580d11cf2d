"""What huopm.spark needs. Import this first, as an older Spark would fail obscurely."""

import re

from huopm._base.errors import require

_OLDEST = 3, 5


def check_version(subject: str, version: str, error: type[Exception] = ImportError) -> None:
    if tuple(map(int, re.findall("[0-9]+", version)[:2])) < _OLDEST:
        oldest = ".".join(map(str, _OLDEST))
        raise error(f"huopm.spark needs Spark {oldest} or later, but {subject} is {version}")


check_version("PySpark", require("pyspark", "huopm.spark", extra="spark").__version__)
for _module in ("pyarrow", "pandas"):
    require(_module, "huopm.spark", extra="spark")
