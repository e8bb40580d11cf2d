"""Find the item combinations that make up most of the value of the baskets they appear in."""

from huopm._errors import InputError, InputWarning, LimitError
from huopm.estimator import HUOPMPlus
from huopm.io._read import read
from huopm.patterns import Pattern, Patterns
from huopm.transactions import Transactions

__version__ = "0.1.0"

__all__ = [
    "HUOPMPlus",
    "InputError",
    "InputWarning",
    "LimitError",
    "Pattern",
    "Patterns",
    "Transactions",
    "read",
]
