"""The table of options is what the signatures, the docstrings and the flags say."""

import inspect
import re

import pytest

from huopm import Transactions, read
from huopm._base.advice import option_name
from huopm._reading.options import LOOKUP, OPTIONS, READING, TABLE, names_of
from huopm.cli import main

OF_FILES = {name for name, option in OPTIONS.items() if option.section == "files"}


def keywords(function):
    parameters = inspect.signature(function).parameters.items()
    return {name: each for name, each in parameters if each.kind is each.KEYWORD_ONLY}


def test_read_takes_every_option_and_a_frame_all_but_those_of_files():
    assert keywords(read).keys() == {*OPTIONS, "progress"}
    assert keywords(Transactions.from_frame).keys() == OPTIONS.keys() - OF_FILES


@pytest.mark.parametrize("function", [read, Transactions.from_frame, Transactions.from_matrix])
def test_a_signature_has_the_defaults_and_the_help_of_the_table(function):
    text = " ".join(function.__doc__.split())
    for name in keywords(function).keys() - {"progress"}:
        default = None if name in names_of(TABLE, LOOKUP, READING) else OPTIONS[name].default
        assert keywords(function)[name].default is default, name
        assert OPTIONS[name].help in text


@pytest.mark.parametrize("function", [read, Transactions.from_frame])
def test_options_of_one_kind_have_one_type(function):
    types = {}
    for name, parameter in keywords(function).items():
        if option := OPTIONS.get(name):
            own = parameter.annotation.removesuffix(" | None")
            assert types.setdefault(option.kind, own) == own, name


def test_the_help_of_an_option_refers_to_options_only():
    named = {name for option in OPTIONS.values() for name in re.findall("`(.*?)`", option.help)}
    assert {"price", "products"} <= named <= OPTIONS.keys()


def test_info_explains_the_flag_of_every_option(capsys):
    assert main(["info", "--help"]) == 0
    flags = re.findall(r"(?m)^  (--[-\w]+)", capsys.readouterr().out)
    assert {*map(option_name, OPTIONS)} <= {*flags}
