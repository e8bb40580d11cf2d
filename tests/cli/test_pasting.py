"""What huopm offers for pasting reaches the next command as it was meant, in each shell."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.pages import texts_of
from support.shells import python_in_shell

import huopm
from huopm._base import advice
from huopm._base.advice import from_shell, shell_option, shell_word
from huopm.cli import main
from huopm.datasets import DEMO_FILE

AWKWARD = [
    *("May sales.csv", "Joe's", "a&echo b", "a|b>c<d", "(a)^b", "a,b;c=d", "@a", "#a", "{a}", "~"),
    *("%PATH%", "%PATH:~0,1%", "%d/%m/%Y", "50% off, 20% on", "!PATH!", "a!", "007", "1e3", "1kb"),
    *("$HOME", "$(echo a)", "${a}", "$5 fee", "Price ($)", "US$", "a`nb", "a\\", "a\\b c", "*.py"),
    *('12" pizza', '" & echo a & "', 'a\\"b', "“a”; echo b", "‘a’", "crème", "茶", "<U+0041>"),  # noqa: RUF001
    *("a\nb", "a\tb", "\x1b[2J", "a\u202eb", " a "),
]
ECHO = '-c "import json, sys; print(json.dumps(sys.argv[1:]))"'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(advice, "ON_WINDOWS", True)


def received(done):
    assert (done.returncode, done.stderr, os.listdir()) == (0, "", [])
    return list(map(from_shell, json.loads(done.stdout)))


@pytest.mark.skipif(sys.platform != "win32" and not shutil.which("bash"), reason="needs bash")
def test_the_platforms_shell_passes_every_value_on():
    assert received(python_in_shell(f"{ECHO} {' '.join(map(shell_word, AWKWARD))}")) == AWKWARD


@pytest.mark.skipif(
    not (shutil.which("pwsh") or os.environ.get("HUOPM_REQUIRE_POWERSHELL")),
    reason="needs PowerShell",
)
@pytest.mark.parametrize("passing", ["Standard", "Legacy"])  # the latter is Windows PowerShell's
def test_powershell_passes_every_value_on(on_windows, passing):
    options = [shell_option("--name", value) for value in ("", "-a b", "-a.b", "--%")]
    script = (
        f"$PSNativeCommandArgumentPassing = '{passing}'; & '{sys.executable}' {ECHO} "
        + " ".join([*map(shell_word, AWKWARD), *options])
    )
    command = ["pwsh", "-NoProfile", "-Command", script]
    offline = os.environ | {"POWERSHELL_TELEMETRY_OPTOUT": "1", "POWERSHELL_UPDATECHECK": "Off"}
    done = subprocess.run(command, capture_output=True, text=True, env=offline, timeout=120)
    assert received(done) == [*AWKWARD, "--name=", "--name=-a b", "--name=-a.b", "--name=--%"]


@pytest.mark.parametrize(
    ("value", "spelled"),
    [
        ("sales-2024.csv", "sales-2024.csv"),
        ("May sales.csv", '"May sales.csv"'),
        ("Joe's fish & chips!", '"Joe\'s fish & chips!"'),
        ("Price ($)", '"Price ($)"'),
        ("Discount %", '"Discount %"'),
        ("%d/%m/%Y", '"%d/%m/%Y"'),
        ("%PATH%", '"<U+0025>PATH%"'),
        ("!PATH!", '"<U+0021>PATH!"'),
        ("$5 fee", '"<U+0024>5 fee"'),
        ('12" pizza', '"12<U+0022> pizza"'),
    ],
)
def test_windows_gets_double_quotes_and_an_escape_only_where_it_must(on_windows, value, spelled):
    assert shell_word(value) == spelled


@given(st.lists(st.characters() | st.sampled_from([*'"%$\\<>', "U+", "0041", "<U+"])).map("".join))
def test_the_escape_for_windows_loses_nothing(value):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(advice, "ON_WINDOWS", True)
        assert from_shell(shell_word(value).strip('"')) == value


@pytest.mark.parametrize(("is_windows", "count"), [(True, 2), (False, 1)])
def test_only_on_windows_does_the_command_take_the_escape(monkeypatch, capsys, is_windows, count):
    monkeypatch.setattr(advice, "ON_WINDOWS", is_windows)
    Path("sales.csv").write_text("order,item\n1,$5\n2,$5\n3,<U+0024>5\n")
    assert main(["explain", "sales.csv", "<U+0024>5", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["count"] == count


def test_the_page_quotes_for_windows(on_windows):
    shutil.copy(DEMO_FILE, "May sales.csv")
    assert main(["report", "May sales.csv", "--exclude", "carrier bag", "--name="]) == 0
    (command, *_) = texts_of(Path("report.html").read_text("utf-8"), "pre")
    assert command == 'huopm report "May sales.csv" --name= --exclude "carrier bag"'


def test_no_message_has_quotes_of_its_own_after_a_flag():
    sources = {path: path.read_text("utf-8") for path in Path(huopm.__file__).parent.rglob("*.py")}
    assert Path(advice.__file__) in sources
    assert [path.name for path, text in sources.items() if re.search(r"--[a-z-]+ '", text)] == []
