"""Mine baskets that outgrow one machine. Spark moves the data, and the compiled core searches."""

from huopm._model.errors import require

for _module in ("pyspark", "pyarrow", "pandas"):
    require(_module, "huopm.spark", extra="spark")

from huopm.spark._mine import mine  # noqa: E402

__all__ = ["mine"]
