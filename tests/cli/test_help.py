"""Each command's help opens with examples that work, and then with its main flags."""

import re
import shutil

import pytest

from huopm.cli import _COMMANDS
from huopm.datasets import DEMO_FILE


@pytest.mark.parametrize("command", ["", *_COMMANDS, "generate quest", "generate clicks"])
def test_the_examples_come_first_and_work(run, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_FILE, "sales.csv")
    status, text, _ = run(f"{command} --help")
    lines = text.splitlines()
    assert (status, lines[4]) == (0, "examples:")
    assert max(map(len, lines)) <= 80
    examples = re.findall(r"(?m)^  huopm (.*)", text)
    assert 2 <= len(examples) <= 3
    assert [run(example)[0] for example in examples] == [0] * len(examples)


@pytest.mark.parametrize("command", ["summarize", "suggest", "compare", "report", "mine", "info"])
def test_a_few_flags_stand_before_the_rest_and_none_twice(run, command):
    text = run(f"{command} --help")[1]
    flags = re.findall(r"(?m)^  (-[-\w]+)", text)
    main = re.findall(r"(?m)^  (-[-\w]+)", text.partition("main flags:")[2].partition("\n\n")[0])
    assert 2 <= len(main) <= 6
    assert flags[: len(main)] == main
    assert len(set(flags)) == len(flags) > 15


@pytest.mark.parametrize(
    "command", ["trips", "changes", "summarize", "suggest", "backtest", "report", "mine", "explain"]
)
def test_the_rarer_flags_of_reading_are_left_to_info_and_still_work(
    run, tmp_path, monkeypatch, command
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_FILE, "sales.csv")
    text = run(f"{command} --help")[1]
    flags = set(re.findall(r"(?m)^  (-[-\w]+)", text))
    assert {"--basket", "--item", "--level"} <= flags
    assert flags.isdisjoint({"--drop", "--no-split", "--cents", "--encoding"})
    assert "`huopm info --help`" in text
    operands = "sales.csv beer" if command == "explain" else "sales.csv"
    status, _, messages = run(f"{command} {operands} --no-split --no-cents --drop item=coffee")
    assert (status, "'coffee'" in messages) == (0, True)


def test_an_unknown_flag_points_to_the_commands_own_help(run):
    status, _, messages = run("report sales.csv --format csv")
    assert (status, messages.splitlines()[-1]) == (2, "See `huopm report --help`.")
