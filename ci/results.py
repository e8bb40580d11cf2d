"""Write a digest of each of some results, for comparing platforms: `results.py FILE`.

The commands are the README's, and others that give every figure in full.
"""

import hashlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from importlib import import_module
from importlib.machinery import ExtensionFileLoader
from pathlib import Path

import huopm
from huopm.cli import main as run

PROJECT = Path(__file__).resolve().parents[1]
EXACTLY = "--backend c --format jsonl"
COMMANDS = [
    "generate clicks --baskets 20000 -o clicks.txt",
    "generate quest --baskets 5000 -o quest.csv",
    f"mine clicks.txt --min-count 20 --min-occupancy 0.1 --max-length 5 {EXACTLY}",
    f"mine clicks.txt --min-count 5 --top-k 2000 --kind maximal {EXACTLY}",
    f"mine quest.csv --min-count 10 --min-occupancy 0.2 --kind closed {EXACTLY}",
    f"mine huopm/demo.csv --min-count 2 --min-occupancy 0.3 {EXACTLY}",
    f"summarize huopm/demo.csv {EXACTLY}",
    f"summarize quest.csv {EXACTLY}",
    f"compare huopm/demo.csv --by store {EXACTLY}",
    "trips quest.csv --format jsonl",
    "suggest quest.csv --rank likely --format jsonl",
    "backtest huopm/demo.csv",
    "suggest huopm/demo.csv --format jsonl",
]


def check_compiled() -> None:
    assert PROJECT not in Path(huopm.__file__).parents, "this is the checkout, not a wheel"
    sources = sorted((PROJECT / "huopm").rglob("*.pyx"))
    assert sources
    for source in sources:
        module = import_module(".".join(source.relative_to(PROJECT).with_suffix("").parts))
        assert isinstance(module.__loader__, ExtensionFileLoader), module


def digests() -> Iterator[str]:
    readme = re.findall(
        r"(?m)^(?:\$ )?huopm (\w+ huopm/.*)", (PROJECT / "README.md").read_text("utf-8")
    )
    assert readme
    for command in (*readme, *COMMANDS):
        before = set(Path().iterdir())
        with redirect_stdout(io.StringIO()) as printed:
            assert run(shlex.split(command)) == 0, command
        files = sorted(set(Path().iterdir()) - before)
        result = printed.getvalue().encode() + b"".join(map(Path.read_bytes, files))
        assert result, command
        yield f"{hashlib.sha256(result).hexdigest()} {len(result):9,} bytes: {command}\n"


def main() -> None:
    check_compiled()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("huopm").mkdir()
        shutil.copy(PROJECT / "huopm" / "demo.csv", "huopm")
        text = "".join(digests())
    Path(sys.argv[1]).write_bytes(text.encode())


if __name__ == "__main__":
    main()
