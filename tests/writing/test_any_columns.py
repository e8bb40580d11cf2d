"""A result that only declares its columns gets every frame, file and table."""

import json
import pickle
from dataclasses import dataclass

import numpy as np
import openpyxl
import pytest

import huopm
from huopm._base.holder import holding
from huopm._result import RowSequence
from huopm._table.table import COUNT, ITEM, MONEY, SHARE, Figure, ResultTable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SwapTable(ResultTable):
    swaps: np.ndarray
    takers: np.ndarray
    asked: np.ndarray
    savings: np.ndarray
    stars: np.ndarray | None = None

    result, noun = "Swaps", "swap"
    columns = (
        Figure("swap", "swaps", ITEM, "What to take instead."),
        Figure("takers", "takers", COUNT, "Who did."),
        Figure("rate", "takers", SHARE, "Of those asked.", "took it", per="asked"),
        Figure("saving", "savings", MONEY, "What it saves.", "{value} saved"),
        Figure("stars", "stars", COUNT, "Its rating.", is_optional=True),
    )
    shown = "swap", "rate", "saving", "stars"


@dataclass(frozen=True)
class Swap:
    items: tuple
    swap: str
    rate: float
    stars: int | None


class Swaps(RowSequence):
    _table, _row = SwapTable, Swap


@pytest.fixture
def swaps():
    table = SwapTable(
        offsets=np.array([0, 2, 2, 3]),
        codes=np.array([0, 2, 3], np.int32),
        items=("a", "unused", "x", "z"),
        names={},
        n_baskets=9,
        swaps=np.array([3, 0, 2], np.int32),
        takers=np.array([1, 0, 3]),
        asked=np.array([4, 0, 3]),
        savings=np.array([1500.5, np.nan, -2]),
    )
    return holding(Swaps, table)


def test_people_see_the_columns_that_are_shown(swaps):
    assert repr(swaps).splitlines() == [
        "3 swaps in 9 baskets",
        "with   swap  took it  value saved",
        "a + x  z       25.0%     1,500.50",
        "       a           -            -",
        "z      x      100.0%        -2.00",
    ]
    assert "<th>took it</th><th>value saved</th>" in swaps._repr_html_()


def test_files_and_frames_have_them_all(swaps, tmp_path):
    for name in "csv", "json", "xlsx":
        swaps.write(tmp_path / f"a.{name}")
    lines = ["item_1,item_2,swap,takers,rate,saving", "a,x,z,1,0.25,1500.5", ",,a,0,,"]
    assert (tmp_path / "a.csv").read_text().splitlines()[:3] == lines
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["swaps"]
    assert list(sheet.values)[2] == (None, None, "a", 0, None, None)
    rows = json.loads((tmp_path / "a.json").read_text())
    assert rows[1] == {"items": [], "swap": "a", "takers": 0, "rate": None, "saving": None}
    assert swaps.to_polars().to_dicts() == rows
    assert list(swaps.to_pandas()) == list(rows[0])


def test_slices_pickles_and_load_carry_them(swaps, tmp_path, monkeypatch):
    expected = [Swap(("z",), "x", 1.0, None), Swap(("a", "x"), "z", 0.25, None)]
    assert swaps[::-2] == pickle.loads(pickle.dumps(swaps[::-2])) == expected
    monkeypatch.setattr(huopm, "Swaps", Swaps, raising=False)
    monkeypatch.setattr(huopm, "__all__", ["Swaps"])
    swaps.write(tmp_path / "a.parquet")
    assert repr(huopm.load(tmp_path / "a.parquet")) == repr(swaps)
