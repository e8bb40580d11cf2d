"""The verbs for sales that outgrow one machine. Spark moves the data, and the same code counts."""

import huopm.spark._requirements  # isort: skip
import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from pyspark.sql import DataFrame

import huopm
from huopm import Changes, Comparison, Findings, HUOPMPlus, Mailing, Offers, Pattern, Report, Trips
from huopm._arguments import query_of
from huopm._base.docstrings import with_shared_parameters
from huopm._base.types import Item
from huopm._mining.query import integer_or_none
from huopm.spark._sales import sales_in
from huopm.spark._search import TaskPlan, searched
from huopm.spark._workers import REFUSALS

__all__ = ["changes", "compare", "for_customers", "mine", "report", "suggest", "summarize", "trips"]

T = TypeVar("T")
Given = Iterable[Pattern | Iterable[Item]] | None

READING = frozenset(inspect.signature(huopm.Transactions.from_frame).parameters) - {"frame"}


def _run(verb: Callable[..., T], df: DataFrame, named: Any, *given: Any, **wanted: Any) -> T:
    reading = _take_reading(named)
    if verb is not huopm.compare:
        named = {"n_jobs": 1} | named | {"progress": False}
    with sales_in(df, reading, **wanted) as sales:
        return verb(sales, *given, **named)


def _take_reading(arguments: dict[str, Any]) -> dict[str, Any]:
    """Take out the arguments of `from_frame`, and leave those of the verb."""
    if arguments.get("backend") == "python":
        raise ValueError("backend must be 'auto' or 'c' on Spark, not 'python'")
    return {name: arguments.pop(name) for name in arguments.keys() & READING}


@with_shared_parameters
def summarize(df: DataFrame, **arguments: Any) -> Findings:
    """Find the combinations that carry their baskets, as `huopm.summarize` does.

    Parameters
    ----------
    {df}
    {spark_arguments}

    Returns
    -------
    Findings
        Those of one machine.
    """
    return _run(huopm.summarize, df, arguments)


@with_shared_parameters
def trips(df: DataFrame, patterns: Given = None, **arguments: Any) -> Trips:
    """Give every basket its reason, as `huopm.trips` does.

    Parameters
    ----------
    {df}
    {patterns}
        By default, the findings.
    {spark_arguments}

    Returns
    -------
    Trips
        Those of one machine. Its `labels` are a Spark DataFrame, which reads `df` again when used.
    """
    return _run(huopm.trips, df, arguments, patterns)


@with_shared_parameters
def changes(df: DataFrame, before: Any = None, after: Any = None, **arguments: Any) -> Changes:
    """Say why sales moved between two windows of days, as `huopm.changes` does.

    Parameters
    ----------
    {df}
    before, after : pair of dates or str, optional
        The first and the last day of each window.
    {spark_arguments}

    Returns
    -------
    Changes
        Those of one machine.
    """
    return _run(huopm.changes, df, arguments, before, after)


@with_shared_parameters
def suggest(df: DataFrame, patterns: Given = None, **arguments: Any) -> Offers:
    """Find what to offer with each product, as `huopm.suggest` does.

    Parameters
    ----------
    {df}
    {patterns}
        By default, each product that is not excluded.
    {spark_arguments}

    Returns
    -------
    Offers
        Those of one machine.
    """
    return _run(huopm.suggest, df, arguments, patterns)


@with_shared_parameters
def for_customers(df: DataFrame, offers: Offers, top_k: int = 3, **arguments: Any) -> Mailing:
    """Choose each known customer's next offers, as `Offers.for_customers` does.

    Parameters
    ----------
    {df}
    offers : Offers
        Likely offers.
    top_k : int, default=3
        The number of offers for each customer.
    **arguments : dict
        Those of `Transactions.from_frame`, such as `customer`.

    Returns
    -------
    Mailing
        That of one machine.
    """
    with sales_in(df, arguments) as sales:
        return offers.for_customers(sales, top_k)


@with_shared_parameters
def compare(
    df: DataFrame, patterns: Given = None, *, groups: Any = None, **arguments: Any
) -> Comparison:
    """Find in which stores or periods some patterns differ, as `huopm.compare` does.

    Parameters
    ----------
    {df}
    {patterns}
        By default, the findings.
    groups : mapping or Series, optional
        Each basket's label, by its id. By default, the groups that `by` or `period` give.
    {spark_arguments}

    Returns
    -------
    Comparison
        That of one machine.
    """
    if groups is not None and not (isinstance(groups, Mapping) or hasattr(groups, "iloc")):
        raise TypeError(
            "the baskets of a Spark frame have no order, so groups must map their ids to labels."
            " To group by a column, give by="
        )
    by_id = None if groups is None else dict(groups.items())
    return _run(huopm.compare, df, arguments, patterns, groups=by_id)


@with_shared_parameters
def report(df: DataFrame, findings: Findings | None = None, **arguments: Any) -> Report:
    """Put all the answers on one page, as `huopm.Report` does.

    Parameters
    ----------
    {df}
    findings : Findings, optional
        By default, those of `summarize`.
    {spark_arguments}

    Returns
    -------
    Report
        Save it with ``.write("report.html")``.
    """
    return _run(Report, df, arguments, findings)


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
    reading = {"cost": "", "margin": ""} | _take_reading(parameters)
    query = query_of(HUOPMPlus(n_jobs=parameters.pop("n_jobs", 1), **parameters))
    if query.time_limit is not None:
        raise ValueError(
            "time_limit does not work on Spark, whose tasks start at different times: bound the"
            " search with max_length or a higher min_support"
        )
    groups = integer_or_none("groups", groups)
    with sales_in(df, reading, is_for_search=True) as sales:
        patterns = searched(sales.source, sales.assembly, TaskPlan(sales.assembly, query, groups))
        with suppress(*REFUSALS):  # unlike a cache, it is freed when the user drops the frame
            return patterns.localCheckpoint()
        return patterns
