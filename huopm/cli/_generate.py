"""`huopm generate`."""

import argparse
import inspect
from collections.abc import Callable

from huopm._base.advice import parameter
from huopm._base.wording import counted
from huopm.cli._console import say
from huopm.cli._output import add_output_flags, check_destination, checked_format, deliver
from huopm.cli._usage import Parser
from huopm.datasets import make_clicks, make_quest
from huopm.datasets._clicks import Clicks
from huopm.datasets._files import FORMATS
from huopm.datasets._quest import Quest

EXAMPLES = {
    "quest --baskets 1000 -o shop.csv": "1,000 shopping baskets, with a row for each line",
    "clicks --baskets 5000 --seed 1 -o visits.txt": "5,000 visits to a web site, in SPMF format",
}
MAIN_FLAGS = ""
_STYLES: dict[str, tuple[Callable[..., object], type[Quest | Clicks], str]] = {
    "quest": (make_quest, Quest, "synthetic shopping baskets in the style of IBM Quest"),
    "clicks": (make_clicks, Clicks, "synthetic heavy-tailed visits to a web site"),
}
_MEANINGS = {
    "n_baskets": "how many baskets",
    "n_items": "how many items there are to choose from",
    "mean_length": "items in an average basket",
    "mean_pattern_length": "items in an average pattern of the pool",
    "n_patterns": "patterns in the pool",
    "max_length": "items in the longest basket, at most",
    "seed": "the same seed gives the same baskets",
}


def configure(parser: Parser) -> None:
    styles = parser.add_subparsers(title="styles", metavar="STYLE", required=True)
    for style, (make, _, description) in _STYLES.items():
        subparser = styles.add_parser(style, help=description)
        subparser.set_defaults(style=style)
        for name, setting in inspect.signature(make).parameters.items():
            subparser.add_argument(
                parameter(name),
                dest=name,
                type=setting.annotation,
                default=setting.default,
                metavar="N",
                help=f"{_MEANINGS[name]} (default: %(default)s)",
            )
        add_output_flags(subparser.add_argument_group("output"), FORMATS)
        examples = {
            "--baskets 1000 -o baskets.csv": "1,000 baskets, with a row for each line",
            "--baskets 1000 --seed 1 -o baskets.txt": "other baskets, in SPMF format",
        }
        subparser.introduce(f"make {description}", examples, "--baskets -o --seed")


def run(args: argparse.Namespace) -> None:
    _, shop_type, _ = _STYLES[args.style]
    format = checked_format(args.output, args.format, FORMATS)
    shop = shop_type(**{name: getattr(args, name) for name in _MEANINGS if name in args})
    check_destination("-o", args.output)
    deliver(args.output, FORMATS[format](shop))
    say(f"{counted(args.n_baskets, 'synthetic basket')}, {args.style} style, seed {args.seed}")
