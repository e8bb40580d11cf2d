import json
import shutil
import sys
from pathlib import Path

import polars as pl
import pytest
from support.mining import run_python
from support.shells import python_in_shell
from support.shoppers import independent_baskets, planted

from huopm.datasets import DEMO_FILE


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_FILE, "demo.csv")


def write_sales(baskets):
    rows = [
        (at, str(item), value) for at, held in enumerate(baskets) for item, value in held.items()
    ]
    pl.DataFrame(rows, ["order", "item", "value"], orient="row").write_parquet("sales.parquet")


def test_the_table_goes_to_the_output_and_the_rest_to_the_messages(run):
    status, output, messages = run("summarize demo.csv --top-k 1")
    heading, first, gap, key = output.splitlines()
    assert heading.endswith("baskets  customers  share of the bill  lift   value  variants")
    assert " ".join(first.split()) == "beer + charcoal + sausages 30 13 92.3% (89-96%) 5.4 715.80 0"
    assert (status, gap, key[:6]) == (0, "", "share:")
    assert messages.startswith("1 finding in 400 baskets, minimum count 7;")
    assert messages.count("\n") == 4


def test_flags_reach_the_summary(run):
    flags = (
        "--min-count 25 --max-length 2 --include sausages --exclude beer --jobs 1 --backend python"
    )
    _, output, _ = run(f"summarize demo.csv {flags} --format jsonl")
    assert json.loads(output)["items"] == ["charcoal", "sausages"]


def test_a_file_and_a_picture_are_written(run):
    assert run("summarize demo.csv -o out.csv --plot out.svg")[:2] == (0, "")
    assert len(pl.read_csv("out.csv")) == 8
    assert "8 findings" in Path("out.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-length 1", "--max-length must be an integer of 2 or more"),
        ("--jobs 0", "--jobs must be"),
        ("-o out.txt", "--format must be given"),
        ("-o demo.csv", "would overwrite the input"),
    ],
)
def test_wrong_flags_are_bad_usage(run, flags, message):
    status, _, messages = run(f"summarize demo.csv {flags}")
    assert (status, message in messages) == (2, True)


def test_no_finding_is_no_failure(run):
    write_sales(independent_baskets(1))
    status, output, messages = run("summarize sales.parquet --format jsonl")
    assert (status, output) == (0, "")
    assert "No finding: nothing is beyond chance" in messages


@pytest.mark.skipif(sys.platform != "win32" and not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("charge", ["Shipping", "-fee", 'Fee: Joe\'s $(id) "é"!', "fee\x1b[2J'\né"])
def test_the_hint_about_a_charge_can_be_pasted(run, charge):
    write_sales(planted(independent_baskets(0), [charge, "lamp"], 70))
    assert "\x1b" not in run("summarize sales.parquet")[2]
    _, output, messages = run("mine sales.parquet --min-length 2 --top-k 1")
    assert "lamp" in output  # the plain search drops nothing unasked
    assert "\x1b" not in messages
    flags = messages.splitlines()[-1].partition("add: ")[2]
    done = python_in_shell(f"-m huopm summarize sales.parquet --keep-charges {flags}")
    assert (done.returncode, done.stderr[:10]) == (0, "0 findings")


def test_loading_scipy_early_leaves_numpy_whole(tmp_path):
    script = f"""
import io, sys
from huopm.cli import main
sys.stderr = io.StringIO()
sys.argv = ["huopm", "summarize", {str(DEMO_FILE)!r}, "-o", "out.csv"]
status, was_loaded = main(), "numpy.f2py.crackfortran" in sys.modules
import numpy.testing
numpy.testing.assert_equal(numpy.polynomial.Polynomial([1, 2])(3), 7)
print(status, was_loaded)
"""
    assert run_python(script, tmp_path) == "0 False"
