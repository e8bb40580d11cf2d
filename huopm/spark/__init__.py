"""The verbs for sales that outgrow one machine. Spark moves the data, and the same code counts."""

from huopm._base.errors import require
from huopm.spark._versions import check_version

check_version("PySpark", require("pyspark", "huopm.spark", extra="spark").__version__)
for _module in ("pyarrow", "pandas"):
    require(_module, "huopm.spark", extra="spark")

from huopm.spark._verbs import (  # noqa: E402
    changes,
    compare,
    for_customers,
    mine,
    report,
    suggest,
    summarize,
    trips,
)

__all__ = ["changes", "compare", "for_customers", "mine", "report", "suggest", "summarize", "trips"]
