"""`help()` on any public name is enough to call it."""

import doctest
import importlib
import importlib.util
import inspect
import os
import re

import pytest

import huopm
from huopm._base.docstrings import with_shared_parameters

MODULES = ["huopm", "huopm.cli", "huopm.datasets", "huopm.estimator", "huopm.explanation"]
MODULES += [
    "huopm.offers",
    "huopm.plot",
    *["huopm.spark"] * bool(importlib.util.find_spec("pyspark")),
]
WITH_EXAMPLES = "read", "summarize", "suggest", "compare", "Report", "HUOPMPlus", "Transactions"
# As in scikit-learn, the summary starts on the first line, and these sections are optional.
NOT_REQUIRED = {"GL01", "ES01", "SA01", "EX01"}


def public_objects():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            each = getattr(module, name)
            if inspect.ismodule(each) or each in found.values():
                continue
            found[f"{module.__name__}.{name}"] = each
            owners = [kind for kind in getattr(each, "__mro__", ()) if "huopm" in kind.__module__]
            for member in {member for kind in owners for member in vars(kind) if member[0] != "_"}:
                if callable(value := getattr(each, member)) or isinstance(value, property):
                    found[f"{module.__name__}.{name}.{member}"] = value
    return dict(sorted(found.items()))


PUBLIC = public_objects()


@pytest.mark.parametrize("name", PUBLIC)
def test_numpydoc_accepts_it(name):
    if not os.environ.get("HUOPM_REQUIRE_NUMPYDOC"):
        pytest.importorskip("numpydoc")
    from numpydoc.validate import validate

    allowed = set(NOT_REQUIRED)
    if isinstance(PUBLIC[name], property):
        allowed.add("RT01")
    elif inspect.isclass(PUBLIC[name]) and name.partition(".")[2] not in ("HUOPMPlus", "Report"):
        allowed.add("PR01")  # users never construct these, and their fields are Attributes
    assert [error for error in validate(name)["errors"] if error[0] not in allowed] == []


def test_the_main_names_have_examples():
    assert all(">>>" in getattr(huopm, name).__doc__ for name in WITH_EXAMPLES)
    assert {"huopm.Offers.write", "huopm.HUOPMPlus.set_output"} <= PUBLIC.keys()


EXAMPLES = {name: each.__doc__ for name, each in {**PUBLIC, "huopm": huopm}.items()}


@pytest.mark.parametrize("name", [name for name, text in EXAMPLES.items() if ">>>" in (text or "")])
def test_the_example_runs_with_no_file(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(EXAMPLES[name], {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert outcome.attempted > outcome.failed == 0


@pytest.mark.parametrize("margin", ["    ", ""], ids=["as written", "as Python 3.13 keeps it"])
def test_shared_texts_fill_in_only_what_a_docstring_lacks(margin):
    def draw(own, ax): ...

    draw.__doc__ = f"Draw.\n{margin}own : int\n{margin}{{others}}\n"
    described = re.findall(r"(\w+) : ", with_shared_parameters(draw).__doc__)
    assert described == ["own", "ax"]
