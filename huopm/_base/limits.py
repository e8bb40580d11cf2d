"""Hard limits, set so that no count or offset can wrap. docs/limits.md states them."""

import os
import sys
from contextlib import suppress

MAX_BASKETS = 2**31 - 1
MAX_ITEMS = 2**31 - 1
MAX_LINES = 2**31 - 1
MAX_GROUPS = 10_000
MAX_COMPARISON_ROWS = 20_000_000
MAX_TEXT_LINE_BYTES = 64 * 2**20
BLOCK_BYTES = 2**22  # of text that are read at once
BATCH_ROWS = 2**19  # likewise, of a source that has rows


def most_unpacked_bytes() -> int:
    """Half of the memory that the process may use, since temporary files may be kept there."""
    sizes = [sys.maxsize]
    if sys.platform != "win32":
        import resource

        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        sizes.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        with suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as container:
            sizes.append(int(container.read()))
    return min(size for size in sizes if size > 0) // 2
