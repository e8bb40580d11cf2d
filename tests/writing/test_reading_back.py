"""The items of a saved result come back as they were, whatever made them harmless in the file."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.examples import examples

from huopm import HUOPMPlus
from huopm._reading.saved import saved_patterns

NAMES = [
    *("=a", "'=a", "''=a", "' -a", "'a", "'", "\uff1da", "a\u202eb", "\u202e=a", "a\\u202eb"),
    *("a\x1bb", "a\\x1bb", "a\\\x1bb", "a\\x5cb", "a\\x41", "a\rb", "a\\rb", "a\nb"),
    *("a\tb", "a\x00b", "a_x0041_b", "<r>a</r>", 'a"b', "007"),
]
PIECES = [*"'=-\\a\n\x1b\u202e", "\rb", "x1b", "x5c", "x0d", "x0a", "u202e", "u005c"]


def read_back(names, path):
    HUOPMPlus(1, 0).fit([[name] for name in names]).patterns_.write(path)
    return sorted(item for (item,) in saved_patterns(path))


@pytest.mark.parametrize("file", ["out.csv", "out.xlsx"])
def test_awkward_names_come_back(tmp_path, file):
    assert read_back(NAMES, tmp_path / file) == sorted(NAMES)


@pytest.mark.parametrize("file", ["out.csv", "out.xlsx"])
@settings(max_examples=examples(20))
@given(st.sets(st.lists(st.sampled_from(PIECES)).map("".join), min_size=10, max_size=40))
def test_any_mix_of_signs_and_their_spellings_comes_back(tmp_path, file, starts):
    names = [f"{start}z".lstrip() for start in starts]
    assert read_back(names, tmp_path / file) == sorted(set(names))


def test_ordinary_text_is_written_as_it_is(tmp_path):
    names = ["'n' roll", "Food\\rice", "a=b", "a\\x41"]
    assert read_back(names, tmp_path / "out.csv") == names
    rows = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert [row.rpartition(",")[2] for row in rows] == names
