"""The steps that the commands share: check, read, answer, write, and say what is worth saying."""

import argparse
import re
import time
from collections.abc import Iterable, Sequence
from typing import Any

from huopm._base.advice import shell_option, shell_word
from huopm._base.baskets import Baskets
from huopm._base.errors import InputError
from huopm._base.holder import holding, record_of
from huopm._base.notes import Note
from huopm._reading.describing import what_was_counted
from huopm._reading.plan import Reading
from huopm._stats.hints import category_columns
from huopm._table.table import ResultTable
from huopm._table.text_columns import filled
from huopm.cli._console import say
from huopm.cli._input_flags import input_paths, read_quietly
from huopm.cli._output import STANDARD_OUTPUT, check_outputs, deliver, save_plot, table_chunks
from huopm.patterns import Patterns
from huopm.transactions import Transactions

_WIDTH = 120


class Job:
    """One run of a verb. Making it checks the outputs and reads the input."""

    def __init__(
        self, args: argparse.Namespace, *other_inputs: str, sales: Transactions | None = None
    ) -> None:
        """`sales` are those of a command that has no flags for reading."""
        saved = getattr(args, "patterns", None)
        inputs = input_paths(args) if sales is None else []
        check_outputs(args, [*inputs, *filter(None, (saved, *other_inputs))])
        self.patterns: Any = None
        if saved is not None:
            from huopm._reading.saved import saved_patterns

            found = saved_patterns(saved)
            self.patterns = found if isinstance(found, list) else holding(Patterns, found)
        self.baskets = read_input(args).baskets if sales is None else record_of(sales)
        self.args, self.sales = args, holding(Transactions, self.baskets)
        self.is_on_screen = args.output == STANDARD_OUTPUT and args.write_as == "table"
        self._started = time.perf_counter()

    def finish(
        self,
        table: ResultTable,
        headline: str,
        notes: Sequence[Note],
        content: Iterable[bytes] | None = None,
    ) -> None:
        """Write the table, or the content in its place. Then draw it, and say the rest."""
        args, baskets, seconds = self.args, self.baskets, time.perf_counter() - self._started
        plot = getattr(args, "plot", None)
        if content is None:
            content = table_chunks(table, args.output, args.write_as)
        try:
            deliver(args.output, content)
        except BrokenPipeError:  # `| head` has had enough of the table, but the picture is due
            save_plot(plot, table, baskets)
            raise
        save_plot(plot, table, baskets)
        has_more = not args.verbose and (baskets.noted("left out") or any(n.brief for n in notes))
        say(f"{headline}; {seconds:.2f} s{' (--verbose says more)' if has_more else ''}")
        say_reading(baskets, args.verbose)
        for note in notes:
            text = note.worded(briefly=not args.verbose)
            _say_filled(re.split("(?<=,) ", text) if note.kind == "charges" else [text])

    def command_for_categories(self) -> list[Note]:
        """The same command, less the flags that name items: at another level those are gone."""
        of_items = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        for flag in "--include", "--exclude", "--patterns", "--level":
            of_items.add_argument(flag)
        argv = self.args.argv
        end = [*argv, "--"].index("--")  # only files follow it
        kept = of_items.parse_known_args(argv[:end])[1]
        before, after = ([*map(shell_word, words)] for words in (kept, argv[end:]))
        return [
            Note(" ".join(("  huopm", *before, shell_option("--level", column), *after)))
            for column in category_columns(self.baskets)[:1]
        ]

    def on_unused_groups(self) -> list[Note]:
        if self.baskets.groups and not getattr(self.args, "within_groups", None):
            return [Note("This is for all groups together. `huopm compare` shows how they differ.")]
        return []


def read_input(args: argparse.Namespace, **more: Any) -> Reading:
    """Doubts are said at once and in full, as the answer may take long, and be wrong."""
    reading = read_quietly(args, **more)
    for doubt in reading.baskets.noted("doubt"):
        say(f"warning: {doubt.worded()}")
    if not len(reading.baskets):  # a failed export must not replace a good file with an empty one
        say_reading(reading.baskets, is_verbose=True)
        raise InputError("the input has no baskets, so nothing is written")
    return reading


def say_reading(baskets: Baskets, is_verbose: bool) -> None:
    causes = baskets.noted("left out")
    causes = [note for at, note in enumerate(causes) if is_verbose or not (at and note.is_sequel)]
    blocks = {
        "Read:": [note.worded() for note in baskets.noted("reading")],
        "Left out:": [note.worded(briefly=not is_verbose) for note in causes],
    }
    say(what_was_counted(baskets))
    for heading, texts in blocks.items():
        if texts:
            texts[0] = f"{heading} {texts[0]}"
            _say_filled([*(f"{text};" for text in texts[:-1]), texts[-1]])


def _say_filled(phrases: list[str]) -> None:
    for line in filled(phrases, _WIDTH, "  "):
        say(line)
