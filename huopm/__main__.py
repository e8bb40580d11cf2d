"""`python -m huopm`."""

import sys

from huopm.cli import main

if __name__ == "__main__":
    sys.exit(main())
