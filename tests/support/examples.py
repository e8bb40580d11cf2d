"""How many cases a property test tries."""

import os

USUAL = 150


def examples(usually=USUAL):
    """HUOPM_EXAMPLES takes the place of the usual number, and the others follow in proportion."""
    return max(usually * int(os.environ.get("HUOPM_EXAMPLES", USUAL)) // USUAL, 1)


def seeds(usually):
    """The same for a test that runs once per seed. Only the usual seeds are known to be quick."""
    usually = range(usually) if isinstance(usually, int) else usually
    return usually[: max(examples(len(usually)), len(usually) // 4)]
