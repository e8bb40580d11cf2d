from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")

def call_with_last_words(call: Callable[[], _T], message: bytes, descriptor: int) -> _T: ...
