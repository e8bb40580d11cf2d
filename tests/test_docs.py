"""The examples in the README and the docs give what they show, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from huopm.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture(autouse=True)
def as_in_a_clone(tmp_path, monkeypatch):
    (tmp_path / "huopm").mkdir()
    shutil.copy(ROOT / "huopm" / "demo.csv", tmp_path / "huopm")
    (tmp_path / "docs").mkdir()
    shutil.copy(ROOT / "docs" / "demo_costs.csv", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("huopm._base.advice.ON_WINDOWS", False)  # the docs show POSIX quotes


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_is_of_a_kind_that_is_run(page):
    """Commands that install or check the project are run by `.ci/run`."""
    fences = re.findall(r"(?m)^```(.*)", page.read_text("utf-8"))
    assert set(fences[::2]) <= {"pycon", "python", "console", "sh", "bat", "sql"}


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_scripts(page):
    if page.name == "spark.md":
        pytest.skip("tests/spark runs it")
    pytest.importorskip("matplotlib").use("agg")
    exec("\n".join(blocks(page, "python")), names := {})
    assert any(type(value).__module__.startswith("huopm") for value in names.values())


def commands_in(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("huopm ")]


@pytest.mark.parametrize("page", [*filter(commands_in, PAGES)], ids=lambda page: page.name)
def test_commands_whose_output_is_not_shown(page, request):
    for words in commands_in(page):
        if words[1].startswith("online_retail"):
            shutil.copy(request.getfixturevalue("data_dir") / words[1], ".")
        assert main(words) == 0, words


def test_the_map_of_the_code_names_real_files_and_all_layers():
    text = (ROOT / "docs" / "development.md").read_text("utf-8").partition("## Checks")[0]
    paths = set(re.findall(r"`([\w/]+(?:/|\.pyx?|\.toml))`", text))
    homes = ROOT, ROOT / "huopm", ROOT / "huopm" / "_reading"
    assert [path for path in paths if not any((home / path).exists() for home in homes)] == []
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    table = text.partition("## The layers")[2].partition("###")[0]
    rows = [
        set(re.findall(r"`(\w+)", row)) for row in re.findall(r"(?m)^\| [\w ]+ \| (`.*?) \|", table)
    ]
    for row, layer in zip(rows, layers, strict=True):
        assert row >= set(layer.split(" : ")) - {"__main__"}


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_python_examples(page):
    source = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert outcome.attempted > outcome.failed == 0


@pytest.mark.parametrize("page", pages_with("console"))
def test_command_examples(page, capsys):
    examples = re.split(r"^\$ huopm ", "".join(blocks(page, "console")), flags=re.MULTILINE)
    assert examples[0] == ""
    for example in examples[1:]:
        command, _, shown = example.partition("\n")
        assert main(shlex.split(command)) == 0
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
