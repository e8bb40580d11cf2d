"""Print a pin at the lowest version of all that the build, the package and some extras need."""

import re
import sys
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path

SETTINGS = tomllib.loads(Path("pyproject.toml").read_text())
EXTRAS = SETTINGS["project"]["optional-dependencies"]


def floors(requirements: Iterable[str]) -> Iterator[tuple[str, tuple[int, ...]]]:
    for requirement in requirements:
        if own := re.fullmatch(r"huopm\[(.*)\]", requirement):
            yield from floors(each for extra in own[1].split(",") for each in EXTRAS[extra])
        else:
            name, version = requirement.split(">=")
            yield name, tuple(map(int, version.split(".")))


def main() -> None:
    needed = [*SETTINGS["build-system"]["requires"], *SETTINGS["project"]["dependencies"]]
    # Of a package that is named twice, the higher floor comes last and stands.
    for name, version in dict(
        sorted(floors([*needed, f"huopm[{','.join(sys.argv[1:])}]"]))
    ).items():
        print(f"{name}=={'.'.join(map(str, version))}")


if __name__ == "__main__":
    main()
