"""Ctrl-C at any moment of a command."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from huopm._reading.sources.rust_panics import as_input_error

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")

N_DELAYS = 40 if os.environ.get("HUOPM_FULL") == "1" else 6
# It says when Python itself has started, which is before huopm has a say.
START = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
from huopm._base.interrupts import end_on_interrupt
from huopm.__main__ import _run
end_on_interrupt()
{}
print(flush=True)
sys.exit(_run())
"""


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def started(command, prelude=""):
    program = [sys.executable, "-c", START.format(prelude), *command.split()]
    process = subprocess.Popen(program, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.readline()
    return process


def interrupted(process):
    process.send_signal(signal.SIGINT)
    try:
        errors = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    return process.returncode, errors


def write_lines(name, n=200_000):
    rng = np.random.default_rng(0)
    lines = pl.DataFrame({"order": np.arange(n) // 5, "item": rng.zipf(1.5, n) % 900, "price": 2.5})
    (lines.write_csv if name.endswith("csv") else lines.write_parquet)(name)


@pytest.mark.parametrize("name", ["lines.csv", "lines.parquet"])
def test_an_interrupt_at_any_delay_keeps_the_old_output(name):
    write_lines(name)
    command, page = f"report {name} -o page.html", Path("page.html")
    process, began = started(command), time.monotonic()
    process.communicate()
    whole, statuses = page.read_text("utf-8"), set()
    for delay in np.linspace(0, time.monotonic() - began, N_DELAYS):
        page.write_text("old")
        process = started(command)
        time.sleep(delay)
        status, errors = interrupted(process)
        statuses.add(status)
        assert b"Traceback" not in errors
        assert b"error" not in errors
        # Once the page has been replaced, the command is let finish if it can.
        assert (status, page.read_text("utf-8")) in ((130, "old"), (0, whole), (130, whole))
        assert sorted(os.listdir()) == [name, "page.html"]
    assert 130 in statuses


STUCK = {
    "swallowing all errors": """
while True:
    try:
        time.sleep(100)
    except BaseException:
        pass
""",
    "in a lock for good": "lock = threading.Lock(); lock.acquire(); lock.acquire()",
}


@pytest.mark.parametrize("how", STUCK)
def test_it_ends_wherever_the_writing_is_stuck(how):
    write_lines("lines.csv", 100)
    Path("old.csv.gz").write_text("old")
    prelude = f"""
import threading, time
from huopm._base import files
def stuck(*_):
    print("stuck", flush=True)
    exec({STUCK[how]!r})
    yield b""
files._gzipped = stuck
"""
    process = started("mine lines.csv -o old.csv.gz", prelude)
    assert process.stdout.readline() == b"stuck\n"
    n_files = len(os.listdir())
    assert interrupted(process) == (130, b"")
    assert n_files == 3  # with the draft
    assert sorted(os.listdir()) == ["lines.csv", "old.csv.gz"]
    assert Path("old.csv.gz").read_text() == "old"


def test_a_reader_that_is_given_up_blames_no_file():
    def batches():
        with as_input_error("the file is damaged"):
            yield 1

    next(reader := batches())
    reader.close()
    assert next(reader, None) is None
