"""From the lines of any input, with its tables of products and profits, to baskets."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from huopm._model.baskets import Baskets
from huopm._model.errors import ReadingMemoryError, concerning
from huopm._model.types import Item
from huopm._reading.baskets.joining import joined
from huopm._reading.baskets.levels import check_level
from huopm._reading.baskets.rules import build
from huopm._reading.baskets.spellings import settle_letter_case
from huopm._reading.lines import Lines, no_lines, read_together
from huopm._reading.options import Options
from huopm._reading.profit_tables import profit_table


def assembled(
    read: Callable[[Options], dict[str, Lines]],
    options: Options,
    profits: Any,
    products: Any = None,
) -> tuple[Baskets, dict[Item, float] | None]:
    """`read` gives the lines of each file by its name. The profits come back as a plain table."""
    with suppress(MemoryError):  # leaving the handler frees what was read
        return _assembled(read, options, profits, products)
    raise ReadingMemoryError


def _assembled(
    read: Callable[[Options], dict[str, Lines]], options: Options, profits: Any, products: Any
) -> tuple[Baskets, dict[Item, float] | None]:
    if products is None:
        parts, catalogue = read(options), None
    else:
        from concurrent.futures import ThreadPoolExecutor

        from huopm._reading.baskets.products import Products

        with ThreadPoolExecutor(1) as pool:  # it is unpacked while the lines are read
            opening = pool.submit(Products, products, options)

            def has_price_list() -> bool:
                return opening.exception() is None and opening.result().has_prices

            parts = read(replace(options, has_price_list=has_price_list))
            catalogue = opening.result()
    is_joined = len(parts) > 1
    parts = {
        name: lines
        for name, lines in parts.items()
        if lines.n_baskets or len(lines.codes) or not is_joined
    }
    for name, lines in parts.items():
        with concerning(name if is_joined else None):
            parts[name] = catalogue.added_to(lines) if catalogue else lines
            check_level(parts[name], options.level)
    lines = no_lines() if not parts else joined(parts) if is_joined else parts.popitem()[1]
    if is_joined:
        lines.notes.insert(0, read_together(list(parts)))
        settle_letter_case(lines, options.ignore_case)
    table = None
    if profits is not None:
        table = profit_table(profits, lines, encoding=options.encoding, decimal=options.decimal)
    return build(lines, table, options), table
