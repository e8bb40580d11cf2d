"""Spark with executors in processes of their own."""

from functools import partial

import pytest
from spark_faults import search_and_die_once
from spark_support import (
    assert_same,
    assert_verb_is_same,
    frame_of,
    in_small_parts,
    random_lines,
    session,
)
from support.parts import chain

import huopm


@pytest.fixture(scope="module")
def hidden_module(tmp_path_factory):
    return tmp_path_factory.mktemp("faults") / "hidden"


@pytest.fixture(scope="module")
def cluster(hidden_module):
    settings = {
        "spark.task.maxFailures": 2,
        "spark.python.worker.reuse": False,  # so that every task imports huopm anew
        "spark.python.daemon.module": "spark_faults",
        "spark.executorEnv.HIDDEN_MODULE_NOTE": str(hidden_module),
    }
    with session("local-cluster[2,1,1024]", settings) as spark:
        yield spark


def test_a_retried_task_loses_and_doubles_no_pattern(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("huopm.spark._search.search_group", partial(search_and_die_once, tmp_path))
    in_small_parts(monkeypatch, 600)
    query = {"min_support": 3, "min_occupancy": 0.1}
    assert len(assert_same(cluster, random_lines(0), partitions=2, groups=3, **query)) > 100
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "group 0 attempt 0",
        "group 1 attempt 0",
        "group 1 attempt 1",
        "group 2 attempt 0",
    ]


def test_tallies_come_back_from_the_executors(cluster, monkeypatch):
    in_small_parts(monkeypatch, 1500, 1000)
    assert_verb_is_same(cluster, "suggest", chain(n_baskets=600), {})


@pytest.mark.parametrize("module", ["huopm", "huopm._core"])
def test_a_worker_without_the_package_or_its_core_says_so(cluster, hidden_module, module):
    hidden_module.write_text(module)
    try:
        with pytest.raises(ImportError, match=r"^a Spark worker cannot load huopm") as caught:
            huopm.spark.mine(frame_of(cluster, random_lines(0)))
    finally:
        hidden_module.unlink()
    assert f"No module named {module!r}" in str(caught.value)
    assert "\n" not in str(caught.value)
