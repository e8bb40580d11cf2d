"""The steps from basket lines to patterns."""

from typing import Any

from pyspark.sql import DataFrame

from huopm._arguments import query_of
from huopm._base.docstrings import with_shared_parameters
from huopm._mining.query import Query, integer_or_none
from huopm.estimator import HUOPMPlus
from huopm.spark._sales import sales_in
from huopm.spark._search import searched
from huopm.spark._task_plan import make_task_plan
from huopm.spark._verbs import READING, check_backend
from huopm.spark._workers import checkpointed


@with_shared_parameters
def mine(df: DataFrame, *, groups: int | None = None, **parameters: Any) -> DataFrame:
    """Run the search of `HUOPMPlus` on a Spark DataFrame.

    Columns that you do not name are recognised as on one machine.

    Parameters
    ----------
    {df}
    groups : int, optional
        The number of search tasks. More of them need less memory each, and a larger shuffle. By
        default there is one for every 40 million lines of estimated work, and at least 8.
    **parameters : dict
        Those of `HUOPMPlus`, such as `min_support` and `top_k`. `n_jobs` is the threads of each
        task, and 1 by default. ``backend="python"`` and `time_limit` are refused. Also those of
        `Transactions.from_frame`, such as `basket`, `item` and `profits`.

    Returns
    -------
    pyspark.sql.DataFrame
        The patterns, best first, with the columns ``items``, ``length``, ``count``, ``support`` and
        ``occupancy``. The executors hold them while the frame is in use. On a platform that allows
        no checkpoint, each use of the frame searches again.
    """
    reading = {name: parameters.pop(name) for name in parameters.keys() & READING}
    query, groups = _checked(parameters), integer_or_none("groups", groups)
    with sales_in(df, {"cost": "", "margin": ""} | reading, is_for_search=True) as sales:
        plan = make_task_plan(sales.assembly, query, groups)
        with searched(sales.source.pieces, sales.assembly, plan) as patterns:
            return checkpointed(patterns)


def _checked(parameters: dict[str, Any]) -> Query:
    if unknown := sorted(parameters.keys() - HUOPMPlus().get_params().keys()):
        raise TypeError(f"mine() got an unexpected keyword argument {unknown[0]!r}")
    query = query_of(HUOPMPlus(n_jobs=1).set_params(**parameters))
    check_backend(query.backend)
    if query.time_limit is not None:
        raise ValueError(
            "time_limit does not work on Spark, whose tasks start at different times: bound the"
            " search with max_length or a higher min_support"
        )
    return query
