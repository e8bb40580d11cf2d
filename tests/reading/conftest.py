import pytest

from huopm._base.advice import giving_flags


@pytest.fixture(autouse=True)
def advice_as_flags():
    """The readers' advice is checked as a command gives it. test_advice.py covers Python's."""
    with giving_flags():
        yield
