"""The progress bar. It appears only once a run has proved long, so short ones import nothing."""

import sys
import time
import warnings
from typing import Any

_PATIENCE_SECONDS = 1.0
_ADVICE_SECONDS = 10.0

Words = tuple[str, str, str]  # the work, its steps, and what it finds
MINING = "mining", "items", "patterns"


class Progress:
    def __init__(
        self, wanted: bool | None, total: int, words: Words = MINING, advice: str = ""
    ) -> None:
        self._wanted = _is_watched() if wanted is None else wanted
        self._words = words
        self._total = max(total, 1)
        self._due = time.monotonic() + _PATIENCE_SECONDS
        self._advice, self._advice_due = advice, time.monotonic() + _ADVICE_SECONDS
        self._bar: Any = None

    def show(self, begun: int, n_found: int) -> None:
        """Show how many steps have been taken up, and how much they found."""
        if not self._wanted or time.monotonic() < self._due:
            return
        if self._bar is None:
            self._bar = _new_bar(self._total, self._words)
        self._due = time.monotonic() + 0.1
        if self._advice and time.monotonic() >= self._advice_due:
            # In the place of the bar, or a narrow terminal would cut it off.
            self._bar.bar_format = (
                f"{{n_fmt}}/{{total_fmt}} [{{elapsed}}] {self._advice}{{postfix}}"
            )
        self._bar.n = min(max(begun - 1, 0), self._total)
        self._bar.set_postfix_str(f"{n_found:,} {self._words[2]}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def _new_bar(total: int, words: Words) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a notebook without widgets gets the text bar
        from tqdm.auto import tqdm

    # Subtrees differ too much in size for an estimate of the time left.
    layout = f"{words[0]} {{bar}} {{n_fmt}}/{{total_fmt}} {words[1]} [{{elapsed}}{{postfix}}]"
    return tqdm(total=total, bar_format=layout, leave=False)
