"""Keeps text from acting on whatever shows it."""

import re

# Control characters, line and paragraph separators, overrides of the writing direction, and
# code points that UTF-8 or XML cannot hold.
_UNSAFE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"


def visible(text: str) -> str:
    """Spell out what a terminal would obey, as `\\n` or `\\x1b`. The result is one line."""
    if text.isprintable():
        return text
    return re.sub(_UNSAFE, lambda match: ascii(match[0])[1:-1], text)
