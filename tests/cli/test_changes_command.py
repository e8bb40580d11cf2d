import json
import re
import shutil

import polars as pl
import pytest

import huopm
from huopm.datasets import DEMO_FILE

CHANGES = huopm.changes(huopm.read(DEMO_FILE))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_FILE, "sales.csv")


def test_the_screen_opens_with_one_sentence_and_then_has_three_tables(run):
    status, out, err = run("changes sales.csv --top-k 3")
    sentence, bridge, reasons, _, products, _ = out.split("\n\n")
    assert status == 0
    assert f"{abs(sum(CHANGES.bridge.values())):,.2f} (" in sentence
    assert sentence.endswith("from 2025-01-14..2025-04-07 to 2025-04-08..2025-06-30:")
    before, *steps, after = (
        float(line.split()[-1].replace(",", "")) for line in bridge.splitlines()[1:]
    )
    assert steps == pytest.approx(list(CHANGES.bridge.values()), abs=0.005)
    assert before + sum(steps) == pytest.approx(after, abs=0.03)
    assert "other reasons" in reasons.splitlines()[-1]
    assert len(products.splitlines()) == 1 + 3
    assert "a season cannot be told from a trend" in err


def test_a_file_has_every_row_and_the_sentence_is_said_beside_it(run):
    status, out, err = run("changes sales.csv --format jsonl --top-k 3")
    assert (status, err[:6]) == (0, "Sales ")
    assert list(map(json.loads, out.splitlines())) == CHANGES.to_polars().to_dicts()
    assert [run(f"changes sales.csv -o a.{kind}")[0] for kind in ("csv", "parquet")] == [0, 0]
    assert pl.read_csv("a.csv")["change"].to_list() == [row.change for row in CHANGES]
    assert huopm.load("a.parquet").bridge == CHANGES.bridge


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("absent.csv --after June", 2, r"--after must be two days, such as 2025-10-01\.\."),
        ("sales.csv --before 2025-01-01..2025-06-01", 2, "overlap: --before .* before --after"),
        ("sales.csv --after 2026-01-01..2026-01-31", 1, "no basket .* give --before and --after"),
        ("sales.csv --until 2025-01-09", 1, "under two weeks"),
        ("sales.csv --date=", 1, "need the date .* --date"),
    ],
)
def test_an_error_names_the_flags(run, arguments, status, message):
    found, out, err = run(f"changes {arguments}")
    assert (found, out) == (status, "")
    assert re.search(message, err)
