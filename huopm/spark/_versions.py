"""Which Spark is new enough. This imports none of it, as an older one would fail obscurely."""

import re

_OLDEST = 3, 5


def check_version(subject: str, version: str, error: type[Exception] = ImportError) -> None:
    if tuple(map(int, re.findall("[0-9]+", version)[:2])) < _OLDEST:
        oldest = ".".join(map(str, _OLDEST))
        raise error(f"huopm.spark needs Spark {oldest} or later, but {subject} is {version}")
