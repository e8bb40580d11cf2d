"""`suggest` on several threads. Nothing here may import Polars, which crashes ThreadSanitizer."""

from huopm import suggest
from huopm._offers import search
from huopm.datasets import make_quest


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(search, "_LINES_AT_ONCE", 500)
    baskets = make_quest(1500, 80, 6, 3, 30)
    assert suggest(baskets, n_jobs=4) == suggest(baskets, n_jobs=1) != []
