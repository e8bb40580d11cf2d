"""Hard limits, set so that no count or offset can wrap. docs/limits.md states them."""

from huopm._model.errors import LimitError

MAX_BASKETS = 2**31 - 1
MAX_ITEMS = 2**31 - 1
MAX_LINES = 2**31 - 1
MAX_GROUPS = 10_000
MAX_COMPARISON_ROWS = 20_000_000
MAX_TEXT_LINE_BYTES = 64 * 2**20


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise LimitError(f"the data has {size:,} {what}; huopm takes at most {limit:,}")
