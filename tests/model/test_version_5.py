"""What format version 5 stored opens whole. The rows beside each result are plain values."""

import pickle
from pathlib import Path

import polars as pl
import pytest

import huopm

FOLDER = Path(__file__).parents[1] / "stored"
STORED = pickle.loads((FOLDER / "version_5.pickle").read_bytes())


def assert_has_its_rows(result, name):
    rows = STORED["rows"][name]
    assert result.to_polars().select(*rows[0]).to_dicts() == rows


@pytest.mark.parametrize("name", STORED["results"])
def test_pickled_results(name):
    assert_has_its_rows(STORED["results"][name], name)


@pytest.mark.parametrize("name", ["trips", "changes", "mailing"])
def test_saved_results(name):
    assert_has_its_rows(huopm.load(FOLDER / f"version_5_{name}.parquet"), name)


def test_what_the_rows_do_not_show():
    for changes in STORED["results"]["changes"], huopm.load(FOLDER / "version_5_changes.parquet"):
        assert changes.bridge["gained"] == pytest.approx(461.85)
        assert str(changes.after[1]) == "2025-06-30"
    assert STORED["results"]["trips"].labels[0] == "beer + charcoal + sausages"
    assert STORED["explanation"].trip.at_stake == pytest.approx(810.15)
    assert list(STORED["sales"]) == STORED["baskets"]


def test_a_fit_keeps_taking_refunded_units_off():
    model = STORED["model"]
    shares = model.transform(pl.DataFrame(STORED["lines"])).toarray()[0].tolist()
    assert dict(zip(model.get_feature_names_out(), shares, strict=True))["tea"] == pytest.approx(
        0.6
    )
