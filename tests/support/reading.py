"""Shorthands for the tests of the readers."""

import io
import warnings

from huopm import Transactions, read
from huopm._arguments import as_input
from huopm._model.holder import holding


def as_transactions(X, profits=None):
    """The baskets that `fit` would mine."""
    return holding(Transactions, as_input(X, profits)[0])


def read_text(text, **options):
    """Read text whose rows are separated by line breaks or " / "."""
    return read(io.BytesIO(text.replace(" / ", "\n").encode()), **options)


def read_warned(text, **options):
    """Return the baskets, and all warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        baskets = read_text(text, **options)
    return baskets, "\n".join(str(warning.message) for warning in caught)


def as_parquet(frame):
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()
