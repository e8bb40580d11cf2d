"""How well each way of ranking offers foresees later baskets."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

from huopm._arguments import as_sales, excluded_codes, offer_query
from huopm._base.docstrings import with_columns, with_shared_parameters
from huopm._base.errors import wrong_parameter
from huopm._base.holder import holding
from huopm._base.types import Item
from huopm._mining.query import checked_integer, parameters_among
from huopm._offers.backtest import ScoreTable, backtested
from huopm._offers.table import DEFAULT_MIN_COUNT, DEFAULT_TOP_K
from huopm._result import RowSequence
from huopm._stats.sales import Part

__all__ = ["Backtest", "Score", "backtest"]


@with_columns(ScoreTable.columns)
@dataclass(frozen=True)
class Score:
    """How one way of ranking did on the later carts.

    Attributes
    ----------
    {columns}
    """

    rank: str
    carts: int
    hit: float
    hit_error: float
    taken: float
    taken_error: float
    money: float
    money_error: float
    new_taken: float | None = None
    new_taken_error: float | None = None


class Backtest(RowSequence[ScoreTable, Score]):
    """What `backtest` measured: a `Score` for each way of ranking.

    It prints as a table, and says which baskets were tried. With too few it has no rows.
    """

    _table, _row = ScoreTable, Score


@with_shared_parameters
def backtest(
    X: Any,
    *,
    min_support: float = DEFAULT_MIN_COUNT,
    top_k: int = DEFAULT_TOP_K,
    exclude: Collection[Item] | None = None,
    exclude_charges: bool = True,
    within_groups: bool | None = None,
    seed: int = 0,
    profits: Any = None,
    n_jobs: int | None = -1,
    progress: bool | Literal["auto"] = "auto",
) -> Backtest:
    """Learn offers from the earlier baskets, and try them on carts from the last fifth.

    A cart is one to five random items of a basket. An offer is taken if the rest of that basket
    held it. This measures how well a ranking foresees, and not what an offer would cause.

    Parameters
    ----------
    {X}
        They are split by date, or with no dates in their own order.
    min_support : int or float, default=5
        As for `suggest`.
    top_k : int, default=3
        The number of offers for each cart.
    {exclude}
    {exclude_charges}
    {within_groups}
    seed : int, default=0
        The same seed draws the same carts.
    {others}

    Returns
    -------
    Backtest
        A row each for the best sellers, gain and likely offers. Where customers are named, also for
        "buy again", which offers what they bought before, and "personal": likely, with `history`.

    See Also
    --------
    suggest : The offers themselves.

    Examples
    --------
    >>> import huopm
    >>> best_sellers, gain, likely, *others = huopm.backtest(huopm.datasets.load_demo())
    >>> likely.rank, likely.taken > best_sellers.taken
    ('likely', True)
    """
    if checked_integer("seed", seed, "an integer from 0 to 2**32 - 1", least=0) >= 2**32:
        raise wrong_parameter("seed", "an integer from 0 to 2**32 - 1", seed)
    checked_integer("top_k", top_k)
    query = offer_query(**parameters_among(locals()))
    sales = as_sales(X, profits)
    assert isinstance(sales, Part)
    return holding(Backtest, backtested(sales, query, *excluded_codes(query, sales), int(seed)))
