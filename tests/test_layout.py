"""The layers of the compiled modules, which import-linter cannot see."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [path for path in (ROOT / "huopm").rglob("*") if path.suffix in (".py", ".pyx", ".pxd")]
COMPILED = {"_core", "_search", "_containment", "_pairs"}  # they lie in the layer of the fallback


def test_imports_of_and_from_compiled_modules_point_down():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    depth = {name: at for at, layer in enumerate(layers) for name in layer.split(" | ")}
    depth |= dict.fromkeys(COMPILED, depth["_fallback"])
    imports = {
        (path.relative_to(ROOT / "huopm").parts[0].partition(".")[0], imported)
        for path in SOURCES
        for imported in re.findall(r"from huopm\.(\w+)", path.read_text("utf-8"))
        if path.suffix != ".py" or imported in COMPILED
    }
    assert ("_core", "_model") in imports
    sideways = {(a, b) for a, b in imports if a != b and depth[a] >= depth[b]}
    assert {pair for pair in sideways if not COMPILED.issuperset(pair)} == set()
