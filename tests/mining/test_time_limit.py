"""A search that runs out of time gives only what it has proved, and says so.

benchmarks/stopping.py measures how soon it ends.
"""

import itertools
import pickle
import random
import threading

import pytest
from support.mining import as_baskets, mine

from huopm import HUOPMPlus, _core
from huopm._arguments import query_of
from huopm._base.holder import holding, record_of
from huopm._base.threads import in_threads
from huopm._mining import fallback
from huopm._mining.backends import pattern_table
from huopm._mining.problem import build_problem
from huopm.cli import main
from huopm.patterns import Patterns

KINDS = ["all", "closed", "maximal"]


def random_dicts(n_baskets, n_items, held):
    rng = random.Random(0)
    return [
        {item: rng.choice([1, 1, 1, 100]) for item in range(n_items) if rng.random() < held}
        for _ in range(n_baskets)
    ]


def endless_dicts():
    """Dear pairs that are found at once, then a search of years that finds nothing.

    The core starts with the rarest items, and the fallback with the commonest.
    """
    rare = [{1000 + n: 5, 2000 + n: n + 1} for n in range(5) for _ in range(40)]
    return rare + [{3000: 5, 3001: 1}] * 201 + random_dicts(200, 400, 0.97)


ENDLESS = {"min_support": 40, "min_occupancy": 0.45, "max_length": 100}


@pytest.fixture
def limit_waits_for_the_pairs(monkeypatch):
    """However slow the machine, the time runs out only once the first pairs are done."""
    search_class, check_time = _core.Search, fallback.Miner.check_time

    class Search:
        def __init__(self, *arguments):
            self.search = search_class(*arguments)

        def __getattr__(self, name):
            return getattr(self.search, name)

        def expire(self):
            if self.search.progress()[0] > 10:
                self.search.expire()

    def check_time_later(miner):
        if miner.first_items_begun > 2:
            check_time(miner)

    monkeypatch.setattr(_core, "Search", Search)
    monkeypatch.setattr(fallback.Miner, "check_time", check_time_later)
    monkeypatch.setattr("huopm._mining.fallback_filters._PROOF_SECONDS", 3600)


@pytest.mark.usefixtures("limit_waits_for_the_pairs")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("top_k", [None, 1000])
@pytest.mark.parametrize("how", [{"n_jobs": 1}, {"n_jobs": 3}, {"backend": "python"}], ids=str)
def test_an_endless_search_ends_with_a_warning_and_exact_figures(kind, top_k, how):
    baskets = as_baskets(endless_dicts())
    model = HUOPMPlus(**ENDLESS, **how, kind=kind, top_k=top_k, time_limit=0.1)
    with pytest.warns(RuntimeWarning, match=r"incomplete.* 0\.1 s.*max_length.*min_support"):
        model.fit(baskets)
    assert model.stats_.complete is False
    assert pickle.loads(pickle.dumps(model)).stats_.complete is False
    assert any(len(pattern.items) == 2 for pattern in model.patterns_)
    for pattern in model.patterns_:
        facts = baskets.explain(pattern.items)
        assert (facts.count, facts.occupancy) == (pattern.count, pattern.occupancy)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("top_k", [None, 5000])
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_the_core_stopped_anywhere_gives_part_of_the_whole_result(kind, top_k, n_jobs):
    baskets = as_baskets(random_dicts(200, 32, 0.5))
    parameters = {"min_support": 6, "min_occupancy": 0.4, "kind": kind}
    whole = set(mine(baskets, **parameters))
    problem = build_problem(
        record_of(baskets), query_of(HUOPMPlus(**parameters, top_k=top_k, time_limit=9))
    )
    cut_short = []

    def expire_at(search, first_item):
        while search.progress()[0] < first_item:
            pass
        search.expire()

    for first_item in (0, 1, 2, 2, 3, 3, 5, 8):
        search = _core.Search(problem, n_jobs)
        timer = threading.Thread(target=expire_at, args=(search, first_item))
        timer.start()
        found, stats = search.run(in_threads)
        timer.join()
        patterns = list(holding(Patterns, pattern_table(found, record_of(baskets), kind)))
        assert set(patterns) <= whole
        assert patterns == sorted(patterns, key=lambda pattern: -pattern.occupancy)
        assert len(patterns) == min(len(whole), top_k or len(whole)) or not stats["complete"]
        cut_short += [] if stats["complete"] else patterns
    assert cut_short


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("max_length", [None, 3])
def test_the_fallback_stopped_anywhere_gives_part_of_the_whole_result(
    kind, max_length, monkeypatch
):
    baskets = as_baskets(random_dicts(20, 9, 0.6))
    parameters = {"min_support": 3, "min_occupancy": 0.3, "kind": kind, "max_length": max_length}
    whole = set(mine(baskets, **parameters))
    sizes = set()
    for n_checks in range(0, 200, 13):
        checks = itertools.count()

        def check_time(_, checks=checks, n_checks=n_checks):
            if next(checks) >= n_checks:
                raise TimeoutError

        monkeypatch.setattr(fallback.Miner, "check_time", check_time)
        with pytest.warns(RuntimeWarning, match="incomplete"):
            patterns = mine(baskets, backend="python", time_limit=9, **parameters)
        assert set(patterns) <= whole
        sizes.add(len(patterns))
    assert len(sizes) > 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("backend", ["c", "python"])
@pytest.mark.parametrize("time_limit", [3600, float("inf"), 10**400])
def test_a_limit_that_is_not_reached_changes_nothing(kind, backend, time_limit):
    baskets = as_baskets(random_dicts(20, 9, 0.6))
    model = HUOPMPlus(3, 0.3, kind=kind, backend=backend, time_limit=time_limit).fit(baskets)
    assert model.stats_.complete is True
    assert model.patterns_ == mine(baskets, 3, 0.3, kind=kind)


@pytest.mark.parametrize(
    ("value", "error"),
    [
        (0, ValueError),
        (-1, ValueError),
        (float("nan"), ValueError),
        ("5", TypeError),
        (True, TypeError),
    ],
)
def test_a_bad_limit_is_refused_by_name(value, error):
    with pytest.raises(error, match=r"time_limit must be a number of seconds above 0"):
        HUOPMPlus(time_limit=value).fit([["a"]])


@pytest.fixture
def endless_command(tmp_path):
    lines = [
        f"{' '.join(map(str, basket))}:{sum(basket.values())}:{' '.join(map(str, basket.values()))}"
        for basket in endless_dicts()
    ]
    (tmp_path / "baskets.txt").write_text("\n".join(lines))
    flags = "--min-count 40 --min-occupancy 0.45 --max-length 100 --time-limit 0.5"
    return ["mine", str(tmp_path / "baskets.txt"), *flags.split()]


def test_the_command_writes_the_result_and_exits_with_3(endless_command, tmp_path, capsys):
    assert main([*endless_command, "-o", str(tmp_path / "out.csv")]) == 3
    messages = capsys.readouterr().err
    assert "warning: the result is incomplete" in messages
    assert "--max-length" in messages
    assert "2004" in (tmp_path / "out.csv").read_text()


def test_after_a_long_wait_the_progress_line_gives_advice(endless_command, monkeypatch, capsys):
    for name, value in (
        ("_PATIENCE_SECONDS", 0),
        ("_ADVICE_SECONDS", 0),
        ("_is_watched", lambda: True),
    ):
        monkeypatch.setattr(f"huopm._base.threads.{name}", value)
    main(endless_command)
    assert "try --max-length, a higher --min-count, or --time-limit" in capsys.readouterr().err
