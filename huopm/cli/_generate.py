"""`huopm generate`, which writes synthetic baskets a batch at a time."""

import argparse
import inspect
from collections.abc import Iterator

import numpy as np
import polars as pl

from huopm._base.advice import parameter
from huopm._base.arrays import offsets_of
from huopm._base.wording import counted
from huopm._table.fields import by_key, listing, rows
from huopm._table.storage import parquet_bytes
from huopm.cli._console import say
from huopm.cli._flags import add_flag
from huopm.cli._output import add_output_flags, check_outputs, deliver
from huopm.cli._parser import Parser
from huopm.datasets import make_clicks, make_quest
from huopm.datasets._shops import Clicks, Quest, Shop

_STYLES = (
    ("quest", make_quest, Quest, "synthetic shopping baskets in the style of IBM Quest"),
    ("clicks", make_clicks, Clicks, "synthetic heavy-tailed visits to a web site"),
)
_MEANINGS = {
    "n_baskets": "how many baskets",
    "n_items": "how many items there are to choose from",
    "mean_length": "items in an average basket",
    "mean_pattern_length": "items in an average pattern of the pool",
    "n_patterns": "patterns in the pool",
    "max_length": "items in the longest basket, at most",
    "seed": "the same seed gives the same baskets",
}


def configure_generate(parser: Parser) -> None:
    styles = parser.add_subparsers(title="styles", metavar="STYLE", required=True)
    for style, make, shop_type, description in _STYLES:
        subparser = styles.add_parser(style, help=description, description=f"make {description}")
        subparser.set_defaults(style=style, shop_type=shop_type)
        for name, setting in inspect.signature(make).parameters.items():
            kind = {"type": setting.annotation, "metavar": "N"}
            meaning = f"{_MEANINGS[name]} (default: {setting.default})"
            add_flag(subparser, parameter(name), kind, meaning, dest=name, default=setting.default)
        add_output_flags(subparser, _FORMATS)
        examples = {
            "--baskets 1000 -o baskets.csv": "1,000 baskets, with a row for each line",
            "--baskets 1000 --seed 1 -o baskets.txt": "other baskets, in SPMF format",
        }
        subparser.introduce(examples, "--baskets -o --seed")
    examples = {
        "quest --baskets 1000 -o shop.csv": "1,000 shopping baskets, with a row for each line",
        "clicks --baskets 5000 --seed 1 -o visits.txt": (
            "5,000 visits to a web site, in SPMF format"
        ),
    }
    parser.introduce(examples)


def run_generate(args: argparse.Namespace) -> None:
    check_outputs(args)
    shop = args.shop_type(**{name: getattr(args, name) for name in _MEANINGS if name in args})
    deliver(args.output, _FORMATS[args.write_as](shop))
    say(f"{counted(args.n_baskets, 'synthetic basket')}, {args.style} style, seed {args.seed}")


def _spmf_chunks(shop: Shop) -> Iterator[bytes]:
    for lengths, codes, quantities in shop.batches():
        offsets = offsets_of(lengths)
        utilities = shop.prices[codes] * quantities
        fields = (
            listing(codes + 1, offsets, str, " "),
            by_key(np.add.reduceat(utilities, offsets[:-1]), ":{}:".format),
            listing(utilities, offsets, str, " "),
            "\n",
        )
        yield from rows(fields, len(lengths))


def _csv_chunks(shop: Shop) -> Iterator[bytes]:
    for number, frame in enumerate(_frames(shop)):
        yield frame.write_csv(include_header=number == 0).encode()


def _parquet_chunks(shop: Shop) -> Iterator[bytes]:
    yield parquet_bytes(pl.concat(_frames(shop), rechunk=False))


def _frames(shop: Shop) -> Iterator[pl.DataFrame]:
    """One row per basket line, as a till would export it."""
    first = 1
    for lengths, codes, quantities in shop.batches():
        columns = {
            "basket": np.repeat(np.arange(first, first + len(lengths)), lengths),
            "item": codes + 1,
            "quantity": quantities,
            "price": shop.prices[codes],
        }
        yield pl.DataFrame(columns).cast(pl.Int32)
        first += len(lengths)


_FORMATS = {"spmf": _spmf_chunks, "csv": _csv_chunks, "parquet": _parquet_chunks}
