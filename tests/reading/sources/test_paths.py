"""Patterns, brackets and home folders in the paths that are read and written."""

from pathlib import Path

import pytest

from huopm import HUOPMPlus, read
from huopm.cli import main


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home [1]"))
    return tmp_path / "home [1]"


def write(path, item="tea"):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(f"order,item\n1,{item}\n")


@pytest.mark.parametrize("pattern", ["Sales [2024]/*.csv", "**/?[1].csv", "*]/a[1].csv"])
def test_brackets_in_a_pattern_are_plain_characters(pattern):
    write("Sales [2024]/a[1].csv")
    write("Sales 2/a1.csv", "jam")
    assert list(read(pattern)) == [{"tea": 1}]


def test_a_missing_file_with_brackets_is_not_replaced_by_another():
    write("sales1.csv")
    with pytest.raises(FileNotFoundError, match=r"sales\[1\]\.csv"):
        read("sales[1].csv")
    write("sales[1].csv", "jam")
    assert list(read("sales[1].csv")) == [{"jam": 1}]


def test_brackets_are_no_choice_of_characters():
    write("sales-2023.csv")
    write("sales-2024.csv")
    with pytest.raises(FileNotFoundError, match="No file matches"):
        read("*-202[34].csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("*.tsv", "*.tsv: No file matches"),
        ("a.csv b?.csv", "b?.csv: No file matches"),
        ("[bc]*.csv", "[bc]*.csv: No file matches"),
        ("a.csv --products *.tsv", "*.tsv: No such file or directory"),
        ("a|b.csv", "a|b.csv: No such file or directory"),
        ("a.csv --products .", ".: Is a directory"),
    ],
)
def test_what_is_no_file_is_named(capsys, arguments, message):
    write("a.csv")
    assert main(["mine", *arguments.split()]) == 1
    assert capsys.readouterr().err == f"error: {message}\n"


@pytest.mark.parametrize("path", ["~/a.csv", "~/*.csv", Path("~/a.csv")], ids=repr)
def test_a_tilde_is_the_home_folder(home, path):
    write(home / "a.csv")
    (home / "profits.txt").write_text("tea 3\n")
    sales = read(path, profits="~/profits.txt")
    assert list(sales) == [{"tea": 3}]
    HUOPMPlus().fit(sales).patterns_.write("~/out.csv")
    assert (home / "out.csv").read_text().splitlines()[1].endswith(",tea")


def test_the_command_knows_a_file_under_both_names(home, capsys):
    write(home / "a.csv")
    assert main(["mine", "~/a.csv", "-o", "~/out.csv"]) == 0
    assert main(["compare", "~/a.csv", "--patterns", "~/out.csv"]) == 0
    assert main(["mine", str(home / "a.csv"), "-o", "~/a.csv"]) == 2
    assert main(["mine", "~/a.csv", "--orders", "~/out.csv", "-o", str(home / "out.csv")]) == 2
    assert capsys.readouterr().err.count("would overwrite the input") == 2


@pytest.mark.parametrize("path", ["~$a.csv", "~/a.csv", "~root"])
def test_a_name_that_merely_starts_with_a_tilde_stays(home, path):
    write(home / "a.csv", "jam")
    write(path)
    assert list(read(path)) == [{"tea": 1}]
