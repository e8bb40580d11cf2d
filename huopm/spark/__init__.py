"""Mine baskets that outgrow one machine. Spark moves the data, and the compiled core searches."""

from huopm._model.errors import require
from huopm.spark._versions import check_version

check_version("PySpark", require("pyspark", "huopm.spark", extra="spark").__version__)
for _module in ("pyarrow", "pandas"):
    require(_module, "huopm.spark", extra="spark")

from huopm.spark._mine import mine  # noqa: E402

__all__ = ["mine"]
