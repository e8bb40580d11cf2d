"""Data to try the miner on: the paper's example, and synthetic baskets of any size."""

from dataclasses import replace
from pathlib import Path

from huopm._base.holder import holding, record_of
from huopm._base.notes import Note
from huopm._reading.read import read_anything
from huopm.datasets._shops import Clicks, Quest
from huopm.transactions import Transactions, read

__all__ = ["load_demo", "load_paper_example", "make_clicks", "make_quest"]

DEMO_FILE = Path(__file__).parents[1] / "demo.csv"
_PAPER_PROFITS = {"a": 3, "b": 5, "c": 1, "d": 2, "e": 10}
_PAPER_QUANTITIES = (
    {"a": 3, "b": 4, "c": 2, "d": 6, "e": 2},
    {"a": 7, "b": 4, "c": 1, "e": 2},
    {"a": 5, "b": 2, "e": 1},
    {"b": 4, "c": 1, "d": 2},
    {"a": 2, "d": 4},
    {"a": 2, "b": 2, "c": 6, "d": 4, "e": 3},
    {"a": 1, "b": 2},
    {"d": 3},
    {"b": 3, "c": 5, "d": 2, "e": 5},
    {"b": 3, "e": 5},
)


def load_paper_example() -> Transactions:
    """Load the running example of Chen, Chen and Gan's paper (arXiv 2111.12218).

    Returns
    -------
    Transactions
        Its ten baskets, T1 to T10, of the items a to e.

    Examples
    --------
    >>> import huopm
    >>> huopm.datasets.load_paper_example()[7]
    {'d': 6.0}
    """
    baskets = read_anything(_PAPER_QUANTITIES, _PAPER_PROFITS).baskets
    ids = [f"T{number + 1}" for number in range(len(_PAPER_QUANTITIES))]
    return holding(Transactions, replace(baskets, input_ids=ids, account=()))


def load_demo() -> Transactions:
    """Load the synthetic till export of a made-up grocery.

    Weekly shops, some of them for a curry, mix with trips that have one reason, such as a barbecue.

    Returns
    -------
    Transactions
        400 receipts with prices and dates. Seven in ten name a customer.
    """
    receipts = record_of(read(DEMO_FILE))
    notes = (Note("synthetic grocery receipts", "reading"), *receipts.notes)
    return holding(Transactions, replace(receipts, notes=notes))


def make_quest(
    n_baskets: int = 100_000,
    n_items: int = 1000,
    mean_length: float = 40,
    mean_pattern_length: float = 10,
    n_patterns: int = 2000,
    *,
    seed: int = 0,
) -> Transactions:
    """Make synthetic baskets in the style of IBM Quest.

    Baskets are filled from a pool of overlapping patterns, each of which loses a few items whenever
    it is used. The defaults have the shape of T40I10D100K.

    Parameters
    ----------
    n_baskets : int, default=100_000
        The number of baskets.
    n_items : int, default=1000
        The items are the integers from 1 to this.
    mean_length : float, default=40
        The items in an average basket.
    mean_pattern_length : float, default=10
        The items in an average pattern of the pool.
    n_patterns : int, default=2000
        The patterns in the pool.
    seed : int, default=0
        The same seed gives the same baskets. Fewer baskets are then the start of more.

    Returns
    -------
    Transactions
        Each value is a quantity from 1 to 5 times a log-normal price from 1 to 1,000.

    Examples
    --------
    >>> import huopm
    >>> len(huopm.datasets.make_quest(500, seed=1))
    500
    """
    return holding(Transactions, Quest(**locals()).baskets("synthetic, IBM Quest style"))


def make_clicks(
    n_baskets: int = 990_000,
    n_items: int = 41_000,
    mean_length: float = 8,
    max_length: int = 2500,
    *,
    seed: int = 0,
) -> Transactions:
    """Make synthetic visits to a web site.

    Lengths and item frequencies are heavy-tailed, and the top item is in about 60% of the baskets.
    The defaults have the shape of the kosarak data.

    Parameters
    ----------
    n_baskets : int, default=990_000
        The number of visits.
    n_items : int, default=41_000
        The items are the integers from 1 to this.
    mean_length : float, default=8
        The items in an average visit.
    max_length : int, default=2500
        The most items in one visit.
    seed : int, default=0
        The same seed gives the same baskets. Fewer baskets are then the start of more.

    Returns
    -------
    Transactions
        Each value is a quantity from 1 to 5 times a log-normal price from 1 to 1,000.
    """
    return holding(Transactions, Clicks(**locals()).baskets("synthetic clicks"))
