"""Where patterns and findings go: a table or a file, and perhaps a picture."""

import argparse
import os
import warnings
from collections.abc import Collection, Sequence

from huopm._model.baskets import Baskets
from huopm._model.errors import require
from huopm._model.home import with_home
from huopm._model.patterns import PatternTable
from huopm._writing.destination import save
from huopm.cli._console import say
from huopm.cli._output_flags import (
    add_output_flags,
    check_destination,
    checked_format,
    deliver_as,
)
from huopm.cli._usage import UsageError


def add_result_flags(parser: argparse.ArgumentParser, formats: Collection[str]) -> None:
    group = parser.add_argument_group("output")
    add_output_flags(group, formats)
    group.add_argument("--plot", metavar="FILE", help="also save pictures, as .png or .svg")


def checked_outputs(
    args: argparse.Namespace, formats: Collection[str], inputs: Sequence[str]
) -> str:
    """Refuse what could not be written, before any work is done. Return the format."""
    format = checked_format(args, formats)
    check_destination("-o", args.output, inputs)
    if args.plot is not None:
        _check_plot(args, inputs)
    return format


def deliver_result(
    args: argparse.Namespace, format: str, patterns: PatternTable, baskets: Baskets
) -> None:
    try:
        deliver_as(args.output, format, patterns)
    except BrokenPipeError:  # `| head` has had enough of the table, but the picture is still due
        save_plot(args.plot, patterns, baskets)
        raise
    save_plot(args.plot, patterns, baskets)


def _check_plot(args: argparse.Namespace, inputs: Sequence[str]) -> None:
    check_destination("--plot", args.plot, inputs)
    if _image_format(args.plot) not in ("png", "svg"):
        raise UsageError(f"--plot needs a name that ends in .png or .svg, not {args.plot}")
    if os.path.realpath(with_home(args.plot)) == os.path.realpath(with_home(args.output)):
        raise UsageError("--plot and -o name the same file")
    require("matplotlib", "--plot", "plot")


def _image_format(path: str) -> str:
    return os.path.splitext(path)[1].removeprefix(".").lower()


def save_plot(path: str | None, patterns: PatternTable, baskets: Baskets) -> None:
    if path is None:
        return
    from huopm.plot._figures import picture

    # Matplotlib warns once per character that its font lacks; one line says it all.
    with warnings.catch_warnings(record=True) as caught:
        save(path, [picture(patterns, baskets, _image_format(path))])
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    lacking = [message for message in messages if message.startswith("Glyph ")]
    if lacking and _image_format(path) == "png":
        say("warning: the plot's font lacks some characters; an .svg file keeps them as text")
    for message in messages.keys() - lacking:
        say(f"warning: {message}")
