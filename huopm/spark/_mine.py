"""The steps from basket lines to patterns."""

import sys
from contextlib import ExitStack
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from huopm._arguments import query_of
from huopm._mining.query import Query, integer_or_none
from huopm._model.docstrings import with_shared_parameters
from huopm._reading.plan import given_plan
from huopm._reading.side_tables import profit_table
from huopm.estimator import HUOPMPlus
from huopm.spark._baskets import basket_blocks, count_baskets
from huopm.spark._columns import chosen_columns
from huopm.spark._items import needed_items
from huopm.spark._lines import clean_lines
from huopm.spark._maximal import only_maximal
from huopm.spark._platform import cached, checkpointed
from huopm.spark._rows import count_rows, most_rows
from huopm.spark._sample import inferred_plan
from huopm.spark._search import search_groups
from huopm.spark._shuffle import tails_by_group
from huopm.spark._task_plan import TaskPlan, leaves_candidates, make_task_plan
from huopm.spark._versions import check_version
from huopm.spark._workers import plain_errors


@with_shared_parameters
def mine(
    df: DataFrame,
    *,
    basket: str | list[str] | None = None,
    item: str | None = None,
    quantity: str | None = None,
    price: str | None = None,
    value: str | None = None,
    name: str | None = None,
    void: str | list[str] | None = None,
    discount: str | None = None,
    basket_per: str | list[str] | None = None,
    fallback_item: str | None = None,
    discount_type: str | None = None,
    void_scope: str | None = None,
    totals: str | list[str] | None = None,
    profits: Any = None,
    decimal: str | None = None,
    ignore_case: bool = False,
    strict: bool = False,
    groups: int | None = None,
    **parameters: Any,
) -> DataFrame:
    """Run the search of `HUOPMPlus` on a Spark DataFrame.

    Columns that you do not name are recognised in a sample of the baskets.

    Parameters
    ----------
    df : pyspark.sql.DataFrame
        A row for each basket line.
    {line_columns}
    {void}
    {discount}
    {line_details}
    {profits}
    {decimal}
    {ignore_case}
    {strict}
    groups : int, optional
        The number of search tasks. More of them need less memory each, and a larger shuffle. By
        default there is one for every 40 million lines of estimated work, and at least 8.
    **parameters : dict
        Those of `HUOPMPlus`, such as `min_support` and `top_k`. `n_jobs` is the threads of each
        task, and 1 by default. ``backend="python"`` and `time_limit` are refused.

    Returns
    -------
    pyspark.sql.DataFrame
        The patterns, best first, with the columns ``items``, ``length``, ``count``, ``support`` and
        ``occupancy``. The executors hold them while the frame is in use. On a platform that allows
        no checkpoint, each use of the frame searches again.
    """
    arguments = dict(locals())
    _check_frame(df)
    query = _checked(parameters)
    groups = integer_or_none("groups", groups)
    given = given_plan(arguments | {"customer": ""})
    table = None if profits is None else profit_table(profits)
    with plain_errors():
        plan = inferred_plan(df, given)
        source = chosen_columns(df, plan)
        lines = clean_lines(source, table, plan)
        with cached(basket_blocks(lines)) as blocks:
            n_baskets = count_baskets(blocks, strict)
            items = needed_items(blocks, source, query, query.min_count(n_baskets))
            return _patterns(blocks, make_task_plan(items, query, n_baskets, groups))


def _check_frame(df: Any) -> None:
    # Before Spark 4, the frames of Spark Connect have a class of their own.
    connect = getattr(sys.modules.get("pyspark.sql.connect.dataframe"), "DataFrame", DataFrame)
    if not isinstance(df, (DataFrame, connect)):
        raise TypeError(
            f"expected a Spark DataFrame, not {type(df).__module__}.{type(df).__name__}."
            " HUOPMPlus.fit takes data that is on this machine"
        )
    check_version("the session's", df.sparkSession.version, RuntimeError)
    if df.isStreaming:
        raise TypeError("a stream has no last basket: mine the table that it is written to")


def _checked(parameters: dict[str, Any]) -> Query:
    if unknown := sorted(parameters.keys() - HUOPMPlus().get_params().keys()):
        raise TypeError(f"mine() got an unexpected keyword argument {unknown[0]!r}")
    query = query_of(HUOPMPlus(n_jobs=1).set_params(**parameters))
    if query.backend == "python":
        raise ValueError("backend must be 'auto' or 'c' on Spark, not 'python'")
    if query.time_limit is not None:
        raise ValueError(
            "time_limit does not work on Spark, whose tasks start at different times: bound the"
            " search with max_length or a higher min_support"
        )
    return query


def _patterns(blocks: DataFrame, plan: TaskPlan) -> DataFrame:
    query = plan.query
    with ExitStack() as caches:
        # Cached, or the count and the sort would each run the search again.
        rows = caches.enter_context(cached(search_groups(tails_by_group(blocks, plan), plan)))
        n_rows = count_rows(rows, query, most_rows(query))
        if leaves_candidates(query) and n_rows > 1:
            rows = caches.enter_context(cached(only_maximal(rows, plan)))
            n_rows = count_rows(rows, query, query.max_patterns)
        result = _in_order(rows, plan.n_baskets)
        if query.top_k and n_rows > query.top_k:
            result = result.limit(query.top_k)
        return checkpointed(result)


def _in_order(rows: DataFrame, n_baskets: int) -> DataFrame:
    length = F.size("items").cast("long").alias("length")
    support = (F.col("count") / max(n_baskets, 1)).alias("support")
    columns = rows.select("items", length, "count", support, "occupancy")
    return columns.orderBy(F.desc("occupancy"), F.desc("count"), "length", "items")
