"""Print what the build, the package and some extras need: at its lowest, or --as-declared."""

import re
import sys
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path

SETTINGS = tomllib.loads(Path("pyproject.toml").read_text())
EXTRAS = SETTINGS["project"]["optional-dependencies"]


def expanded(requirements: Iterable[str]) -> Iterator[str]:
    for requirement in requirements:
        if own := re.fullmatch(r"huopm\[(.*)\]", requirement):
            yield from expanded(each for extra in own[1].split(",") for each in EXTRAS[extra])
        else:
            yield requirement


def main() -> None:
    extras = ",".join(each for each in sys.argv[1:] if each != "--as-declared")
    needed = [*SETTINGS["build-system"]["requires"], *SETTINGS["project"]["dependencies"]]
    needed = list(expanded([*needed, f"huopm[{extras}]"]))
    if "--as-declared" not in sys.argv:
        pairs = (each.split(">=") for each in needed)
        # Of a package that is named twice, the higher floor comes last and stands.
        floors = dict(sorted(pairs, key=lambda pair: list(map(int, pair[1].split(".")))))
        needed = [f"{name}=={version}" for name, version in floors.items()]
    print(*needed, sep="\n")


if __name__ == "__main__":
    main()
