"""Shorthands for the tests of the readers."""

import argparse
import io
import re
import warnings

import pytest
from support.shells import words_of

from huopm import InputError, Transactions, read
from huopm._arguments import as_reading
from huopm._base.holder import holding, record_of
from huopm.cli import main
from huopm.cli._input_flags import add_input_flags, read_quietly


def as_transactions(X, profits=None):
    """The baskets that `fit` would mine."""
    return holding(Transactions, as_reading(X, profits)[0])


def read_text(text, **options):
    """Read text whose rows are separated by line breaks or " / "."""
    return read(io.BytesIO(text.replace(" / ", "\n").encode()), **options)


def read_warned(text, **options):
    """Return the baskets, and all warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        baskets = read_text(text, **options)
    return baskets, "\n".join(str(warning.message) for warning in caught)


def asked(text, **options):
    """The error with which the audit stops the reading."""
    with pytest.raises(InputError, match="at stake") as error:
        read_warned(text, **options)
    return str(error.value)


def as_parquet(frame):
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()


def printed_flags(paths, capsys, *flags):
    """What `huopm info --as-flags` prints, as a shell would pass it on."""
    assert main(["info", *map(str, paths), *flags, "--as-flags"]) == 0
    (line,) = capsys.readouterr().out.splitlines()
    return words_of(line)


def offered_flags(message):
    """Each run of flags that a message gives, as a shell would pass it on."""
    flag = (
        r"""--[a-z-]+(?:=|(?: (?:'[^']*'|"[^"]*"|[.,](?!\S)|(?!--|or |and )[^\s'"]*[^\s.,;'"]))?)"""
    )
    return [words_of(run) for run in re.findall(rf"[Gg]ive ({flag}(?: {flag})*)", message)]


def read_with_flags(paths, flags):
    """Return the baskets as a command reads them, and the decisions that it had to infer."""
    parser = argparse.ArgumentParser()
    add_input_flags(parser)
    reading = read_quietly(parser.parse_args([*map(str, paths), *flags]))
    guesses = {
        name: getattr(plan, name)
        for plan in reading.plans
        for name in plan.reasons
        if getattr(plan, name) and name != "form"
    }
    return holding(Transactions, reading.baskets), guesses


def notes_of(sales, kind="reading"):
    return tuple(note.worded() for note in record_of(sales).noted(kind))
