"""The `huopm` program, and `python -m huopm`."""

import sys

from huopm._base.interrupts import end_on_interrupt


def _run() -> int:
    end_on_interrupt()  # before the imports, which are most of a short command's time
    from huopm.cli import main

    return main()


if __name__ == "__main__":
    sys.exit(_run())
