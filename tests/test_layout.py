"""The layers of the compiled modules, which import-linter cannot see."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [path for path in (ROOT / "huopm").rglob("*") if path.suffix in (".py", ".pyx", ".pxd")]
COMPILED = {"_core", "_search"}  # they are engines, as `_mining` is


def test_imports_of_and_from_compiled_modules_point_down():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    depth = {name: at for at, layer in enumerate(layers) for name in layer.split(" : ")}
    depth |= dict.fromkeys(COMPILED, depth["_mining"])
    imports = {
        (path.relative_to(ROOT / "huopm").parts[0].partition(".")[0], imported)
        for path in SOURCES
        for imported in re.findall(r"from huopm\.(\w+)", path.read_text("utf-8"))
        if path.suffix != ".py" or imported in COMPILED
    }
    assert ("_core", "_mining") in imports
    assert {(a, b) for a, b in imports if depth[a] > depth[b]} == set()
