import json
import shutil

import pytest
from support.pages import texts_of
from support.shells import words_of

from huopm.cli import main
from huopm.datasets import DEMO_FILE

DEMO = str(DEMO_FILE)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def rows(capsys, *arguments):
    capsys.readouterr()
    assert main(["compare", *arguments, "--format", "jsonl"]) == 0
    return list(map(json.loads, capsys.readouterr().out.splitlines()))


def test_compare_takes_the_flags_of_the_summary(capsys):
    found = rows(capsys, DEMO, "--period", "quarter", "--top-k", "1", "--exclude", "beer")
    assert [(row["items"], row["group"]) for row in found] == [
        (["birthday cake", "candles"], quarter) for quarter in ("2025-Q1", "2025-Q2")
    ]


@pytest.mark.parametrize("saved", ["old.csv", "old.jsonl", "old.parquet"])
def test_saved_patterns_are_counted_in_other_sales(folder, capsys, saved):
    (folder / "old").write_text("order,item\n1,=tea\n1,007\n2,jam\n2,rye\n2,fig\n")
    (folder / "new").write_text("order,item\n1,=tea\n1,007\n2,007\n2,=tea\n3,jam\n")
    assert main(["mine", "old", "--min-occupancy", "1", "-o", saved]) == 0
    found = rows(capsys, "new", "--patterns", saved)
    assert [(row["items"], row["count"]) for row in found] == [
        (["007", "=tea"], 2),
        (["fig", "jam", "rye"], 0),
    ]
    main(["compare", "new", "--patterns", saved])
    assert "No basket holds 'fig', 'rye'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["compare", DEMO], 0, "give --by COLUMN"),
        (["compare", DEMO, "--patterns", DEMO], 1, "patterns: it has no column items"),
        (["compare", DEMO, "--patterns", DEMO, "--top-k", "2"], 2, "--top-k does not apply"),
        (["report", DEMO, "-o", DEMO], 2, "would overwrite the input"),
        (["report", DEMO, "-o", "nowhere/page.html"], 1, "nowhere/page.html"),
    ],
)
def test_messages(capsys, arguments, status, message):
    assert main(arguments) == status
    assert message in capsys.readouterr().err


def test_the_page_gives_the_command_that_makes_it_again(folder, monkeypatch):
    (folder / "secret").mkdir()
    path = shutil.copy(DEMO, folder / "secret" / "-it's $(x).csv")
    flags = "--period", "week", "--exclude", "carrier bag", "--min-count", "9", "--no-split"
    assert main(["report", str(path), *flags, "--ignore-case", "--name", ""]) == 0
    page = (folder / "report.html").read_text("utf-8")
    assert "secret" not in page
    monkeypatch.chdir("secret")
    assert main(words_of(texts_of(page, "pre")[0])[1:]) == 0
    assert (folder / "secret" / "report.html").read_text("utf-8") == page
