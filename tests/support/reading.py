"""Shorthands for the tests of the readers."""

from huopm import Transactions
from huopm._arguments import as_baskets
from huopm._model.holder import holding


def as_transactions(X, profits=None):
    """The baskets that `fit` would mine."""
    return holding(Transactions, as_baskets(X, profits)[0])
