"""Find the item combinations that make up most of the value of the baskets they appear in.

`read` takes sales files as they are. Then `trips` says why people come, `changes` why sales moved,
`summarize` what is bought together, `suggest` what to offer, and `compare` in which stores or
periods that differs. `Report` puts it all on one page. `HUOPMPlus` is the exact search underneath,
as a scikit-learn transformer.

Examples
--------
>>> import huopm
>>> sales = huopm.datasets.load_demo()  # or huopm.read("sales.csv")
>>> huopm.summarize(sales)[0].items
('beer', 'charcoal', 'sausages')
"""

import sys as _sys
from importlib import import_module as _import_module

TYPE_CHECKING = False  # as typing's, without the time that importing it takes

__version__ = "0.1.0"

# Names load on first use, so that the command line can catch Ctrl-C while NumPy loads.
_NAMES_BY_MODULE = {
    "_base.errors": ("InputError", "InputWarning", "LimitError"),
    "_result": ("load",),
    "backtesting": ("Backtest", "Score", "backtest"),
    "comparison": ("Comparison", "compare"),
    "estimator": ("HUOPMPlus",),
    "findings": ("Finding", "Findings", "summarize"),
    "offers": ("Mailing", "Offer", "Offers", "suggest"),
    "patterns": ("Pattern", "Patterns"),
    "report": ("Report",),
    "sales_changes": ("Change", "Changes", "changes"),
    "shopping_trips": ("Trip", "Trips", "TripsByGroup", "trips"),
    "transactions": ("Transactions", "read"),
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

# Pickles of version 4 name these modules. The package itself has all the classes that they had.
_sys.modules["huopm.reasons"] = _sys.modules["huopm.scores"] = _sys.modules[__name__]

if TYPE_CHECKING:
    from huopm import datasets as datasets
    from huopm import plot as plot
    from huopm._base.errors import InputError as InputError
    from huopm._base.errors import InputWarning as InputWarning
    from huopm._base.errors import LimitError as LimitError
    from huopm._result import load as load
    from huopm.backtesting import Backtest as Backtest
    from huopm.backtesting import Score as Score
    from huopm.backtesting import backtest as backtest
    from huopm.comparison import Comparison as Comparison
    from huopm.comparison import compare as compare
    from huopm.estimator import HUOPMPlus as HUOPMPlus
    from huopm.findings import Finding as Finding
    from huopm.findings import Findings as Findings
    from huopm.findings import summarize as summarize
    from huopm.offers import Mailing as Mailing
    from huopm.offers import Offer as Offer
    from huopm.offers import Offers as Offers
    from huopm.offers import suggest as suggest
    from huopm.patterns import Pattern as Pattern
    from huopm.patterns import Patterns as Patterns
    from huopm.report import Report as Report
    from huopm.sales_changes import Change as Change
    from huopm.sales_changes import Changes as Changes
    from huopm.sales_changes import changes as changes
    from huopm.shopping_trips import Trip as Trip
    from huopm.shopping_trips import Trips as Trips
    from huopm.shopping_trips import TripsByGroup as TripsByGroup
    from huopm.shopping_trips import trips as trips
    from huopm.transactions import Transactions as Transactions
    from huopm.transactions import read as read
else:
    __all__ = sorted([*_HOMES, "datasets"])

    def __getattr__(name: str) -> object:
        if name in ("datasets", "plot"):
            return _import_module(f"huopm.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'huopm' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"huopm.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
