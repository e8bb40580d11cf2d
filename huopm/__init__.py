"""Find the item combinations that make up most of the value of the baskets they appear in.

`read` takes sales files as they are. Then `trips` says why people come, `summarize` what they buy
together, `suggest` what to offer, and `compare` in which stores or periods that differs. `Report`
puts it all on one page. `HUOPMPlus` is the exact search underneath, as a scikit-learn transformer.

Examples
--------
>>> import huopm
>>> sales = huopm.datasets.load_demo()  # or huopm.read("sales.csv")
>>> huopm.summarize(sales)[0].items
('beer', 'charcoal', 'sausages')
"""

from importlib import import_module as _import_module

TYPE_CHECKING = False  # as typing's, without the time that importing it takes

__version__ = "0.1.0"

__all__ = [
    "Backtest",
    "Comparison",
    "Finding",
    "Findings",
    "HUOPMPlus",
    "InputError",
    "InputWarning",
    "LimitError",
    "Offer",
    "Offers",
    "Pattern",
    "Patterns",
    "Report",
    "Score",
    "Transactions",
    "Trip",
    "Trips",
    "TripsByGroup",
    "backtest",
    "compare",
    "datasets",
    "load",
    "read",
    "suggest",
    "summarize",
    "trips",
]

# Names load on first use, so that the command line can catch Ctrl-C while NumPy loads.
_HOMES = {
    "Backtest": "scores",
    "Comparison": "comparison",
    "Finding": "findings",
    "Findings": "findings",
    "HUOPMPlus": "estimator",
    "InputError": "_base.errors",
    "InputWarning": "_base.errors",
    "LimitError": "_base.errors",
    "Offer": "offers",
    "Offers": "offers",
    "Pattern": "patterns",
    "Patterns": "patterns",
    "Report": "report",
    "Score": "scores",
    "Transactions": "transactions",
    "Trip": "reasons",
    "Trips": "reasons",
    "TripsByGroup": "reasons",
    "backtest": "scores",
    "compare": "comparison",
    "load": "_result",
    "read": "transactions",
    "suggest": "offers",
    "summarize": "findings",
    "trips": "reasons",
}

if TYPE_CHECKING:
    from huopm import datasets
    from huopm import plot as plot
    from huopm._base.errors import InputError, InputWarning, LimitError
    from huopm._result import load
    from huopm.comparison import Comparison, compare
    from huopm.estimator import HUOPMPlus
    from huopm.findings import Finding, Findings, summarize
    from huopm.offers import Offer, Offers, suggest
    from huopm.patterns import Pattern, Patterns
    from huopm.reasons import Trip, Trips, TripsByGroup, trips
    from huopm.report import Report
    from huopm.scores import Backtest, Score, backtest
    from huopm.transactions import Transactions, read
else:

    def __getattr__(name: str) -> object:
        if name in ("datasets", "plot"):
            return _import_module(f"huopm.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'huopm' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"huopm.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
