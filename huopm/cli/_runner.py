"""The steps that the commands share: check, read, answer, write, and say what is worth saying."""

import argparse
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from huopm._base.advice import shell_option, shell_word
from huopm._base.baskets import Baskets
from huopm._base.errors import InputError
from huopm._base.holder import holding, record_of
from huopm._base.notes import Note
from huopm._stats.hints import category_columns
from huopm._table.text_columns import filled
from huopm.cli._console import say
from huopm.cli._input_flags import input_paths, read_quietly
from huopm.cli._output import check_outputs, deliver, save_plot, table_chunks
from huopm.patterns import Patterns
from huopm.transactions import Transactions

_WIDTH = 120


class Answer(NamedTuple):
    table: Any
    headline: str
    notes: Sequence[Note] = ()
    instead: Iterable[bytes] | None = None  # what to write, if not the table
    drawn: Any = None  # the table that --plot draws, if it is another


def run_verb(
    args: argparse.Namespace,
    answer: Callable[[Transactions], Answer],
    other_inputs: Sequence[str] = (),
    load: Callable[[], Transactions] | None = None,
) -> None:
    """`load` gives the baskets of a command that has no flags for reading."""
    check_outputs(args, other_inputs if load else [*input_paths(args), *other_inputs])
    sales = load() if load else read_input(args)
    baskets, started = record_of(sales), time.perf_counter()
    table, headline, notes, content, drawn = answer(sales)
    seconds = time.perf_counter() - started
    if content is None:
        content = table_chunks(table, args.output, args.format)
    try:
        deliver(args.output, content)
    except BrokenPipeError:  # `| head` has had enough of the table, but the picture is still due
        save_plot(args.plot, table if drawn is None else drawn, baskets)
        raise
    save_plot(args.plot, table if drawn is None else drawn, baskets)
    has_more = not args.verbose and (baskets.noted("left out") or any(n.brief for n in notes))
    say(f"{headline}; {seconds:.2f} s" + " (--verbose says more)" * bool(has_more))
    for line in on_reading(baskets, args.verbose):
        say(line)
    for note in notes:
        text = note.worded(briefly=not args.verbose)
        pieces = re.split("(?<=,) ", text) if note.kind == "charges" else [text]
        for line in filled(pieces, _WIDTH, "  "):
            say(line)


def read_input(args: argparse.Namespace) -> Transactions:
    """Doubts are said at once and in full, as the answer may take long, and be wrong."""
    baskets = read_quietly(args).baskets
    say_doubts(baskets)
    check_has_baskets(baskets)
    return holding(Transactions, baskets)


def check_has_baskets(baskets: Baskets) -> None:
    """An export that failed must not replace a good file with an empty one."""
    if not len(baskets):
        for line in on_reading(baskets, is_verbose=True):
            say(line)
        raise InputError("the input has no baskets, so nothing is written")


def saved(path: str) -> Any:
    """The patterns of --patterns, as a verb takes them."""
    from huopm._reading.saved import saved_patterns

    patterns = saved_patterns(path)
    return patterns if isinstance(patterns, list) else holding(Patterns, patterns)


def say_doubts(baskets: Baskets) -> None:
    for doubt in baskets.noted("doubt"):
        say(f"warning: {doubt.worded()}")


def on_reading(baskets: Baskets, is_verbose: bool) -> Iterator[str]:
    causes = baskets.noted("left out")
    causes = [note for at, note in enumerate(causes) if is_verbose or not (at and note.is_sequel)]
    blocks = {
        "Read:": [note.worded() for note in baskets.noted("reading")],
        "Left out:": [note.worded(briefly=not is_verbose) for note in causes],
    }
    for heading, texts in blocks.items():
        if texts:
            texts[0] = f"{heading} {texts[0]}"
            yield from filled([*(f"{text};" for text in texts[:-1]), texts[-1]], _WIDTH, "  ")


def command_for_categories(args: argparse.Namespace, baskets: Baskets) -> list[Note]:
    """The same command, less the flags that name items: at another level those are gone."""
    of_items = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    for flag in "--include", "--exclude", "--patterns", "--level":
        of_items.add_argument(flag)
    end = [*args.argv, "--"].index("--")  # only files follow it
    kept, files = of_items.parse_known_args(args.argv[:end])[1], args.argv[end:]
    before, after = ([*map(shell_word, words)] for words in (kept, files))
    return [
        Note(" ".join(("  huopm", *before, shell_option("--level", column), *after)))
        for column in category_columns(baskets)[:1]
    ]


def on_unused_groups(args: argparse.Namespace, baskets: Baskets) -> list[Note]:
    text = "This is for all groups together. `huopm compare` shows how they differ."
    return [Note(text)] if baskets.groups and not getattr(args, "within_groups", None) else []
