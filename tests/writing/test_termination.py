"""A process that is told to end while it writes."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

SCRIPT = """
import os, signal, huopm
from huopm._table import text_files, xlsx
from huopm.cli import main
signal.signal(signal.SIGHUP, signal.SIG_DFL)
text_files.rows = xlsx._write = lambda *_: os.kill(os.getpid(), signal.{name})
patterns = huopm.HUOPMPlus().fit([["a"]]).patterns_
{call}
"""


def run(folder, name, call):
    script = SCRIPT.format(name=name, call=call)
    environment = os.environ | {"TMPDIR": str(folder)}
    return subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True
    )


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("SIGTERM", "patterns.write('out', 'csv')"),
        ("SIGHUP", "patterns.write('out', 'xlsx')"),
        ("SIGTERM", "main(['demo', '-o', 'out', '--format', 'csv'])"),
        ("SIGTERM", "main(['demo', '--format', 'xlsx'])"),
    ],
)
def test_it_dies_of_the_signal_and_leaves_only_the_earlier_file(name, call, tmp_path):
    (tmp_path / "out").write_text("earlier")
    done = run(tmp_path, name, call)
    assert (done.returncode, done.stderr) == (-getattr(signal, name), b"")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_programs_own_handler_stays_in_charge(tmp_path):
    call = "signal.signal(signal.SIGTERM, lambda *_: exit(7)); patterns.write('out', 'csv')"
    assert run(tmp_path, "SIGTERM", call).returncode == 7
    assert not list(tmp_path.iterdir())


def test_a_reader_that_aborts_as_polars_does_without_memory_gets_advice(tmp_path):
    call = "huopm._reading.sources.files.load = lambda *_: os.abort(); main(['info', 'out'])"
    (tmp_path / "out").touch()
    done = run(tmp_path, "SIGTERM", "import huopm._reading.sources.files; " + call)
    assert done.returncode == 1
    assert b"error: out of memory while reading. As CSV or Parquet" in done.stderr
