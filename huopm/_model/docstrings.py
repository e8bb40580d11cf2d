"""The text of parameters that several public functions share, so that each is explained once."""

import re
from textwrap import dedent, indent
from typing import TypeVar

Documented = TypeVar("Documented")

_SHARED = {
    "X": """
        X : Transactions, data frame, iterable or matrix
            The baskets. They may be `Transactions` from `huopm.read`; a pandas, Polars or Arrow
            frame, whose columns are recognised; dicts of ``{item: quantity}``; lists of items;
            or a NumPy or SciPy matrix of quantities with a column for each item.""",
    "profits": """
        profits : mapping, Series, data frame or path, optional
            What one unit of each item is worth. An item's value in a basket is then its quantity
            times this. `Transactions` hold their values already, and take no profits.""",
    "patterns": """
        patterns : Patterns, Findings, data frame or iterable of collections, optional
            The combinations to look at, such as ``[["beer", "charcoal"]]``. Items go by code or
            by display name. They may come from other data, and may be absent from `X`.""",
    "include": """
        include : collection of items, optional
            Keep only the patterns that hold all of these items, given by code or display name.
            The minimum count still refers to all baskets.""",
    "exclude": """
        exclude : collection of items, optional
            Items, by code or display name, that must not be found or offered. They still count
            towards the totals of their baskets. An item that the data lacks draws a warning.""",
    "n_jobs": """
        n_jobs : int or None, default=-1
            The number of threads. -1 is every core, -2 all but one, and None one. The result
            does not depend on it.""",
    "backend": """
        backend : {"auto", "c", "python"}, default="auto"
            "c" is the compiled core, and "python" its slow twin. "auto" takes the core, and
            warns if it has to fall back.""",
    "progress": """
        progress : bool or "auto", default="auto"
            Whether to show a bar after one second. "auto" does in a terminal or a notebook.""",
    "output": """
        path : str or path-like
            The file to write. It appears whole or not at all. A further ".gz" compresses it.
        format : {"table", "csv", "jsonl", "parquet", "xlsx", "spmf"}, optional
            By default the extension decides. Only `Patterns` can be written as "spmf".""",
    "names": """
        names : bool, default=False
            Whether to add the column ``names``, with the items' display names.""",
    "ax": """
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.""",
    "line_columns": """
        basket : str or list of str, optional
            The column with the basket's id, or several columns that form it together.
        item : str, optional
            The column with the item's code or name.
        quantity : str, optional
            The column with the number of units.
        price : str, optional
            The column with the price of one unit.
        value : str, optional
            The column with the value of the whole line. Give this or `price`.
        name : str, optional
            The column with the item's display name.""",
    "discount": """
        discount : str, optional
            A column to take off each line. None is used unless you name it.""",
    "void": """
        void : str or list of str, optional
            The columns that mark cancelled lines, which are left out.""",
    "line_details": """
        basket_per : str or list of str, optional
            The columns with which receipt numbers start again, such as the store. A date counts
            by its day.
        fallback_item : str, optional
            The column that gives the item on lines where that of `item` is empty.
        discount_type : {"rate", "percent", "amount"}, optional
            Whether a discount of 0.5 is half off, half a percent off, or 0.50 off.
        void_scope : {"line", "basket"}, optional
            With "basket", a void mark also holds for the basket's lines whose cell is empty.
        totals : str or list of str, optional
            The labels of rows that are sums and not items, such as "Subtotal".""",
    "further_columns": """
        ignore : str or list of str, optional
            Columns to take no notice of. In a table with a column per item, all others are items.
        date : str, optional
            The column that says when a basket was sold.
        customer : str, optional
            The column that says who bought it. With it, a regular's habit is dropped.
        products : path or data frame, optional
            A table with a row for each item. It gives display names, categories, and prices
            where the lines have none. `name`, `price` and `level` may be its columns.
        product_key : str, optional
            The column of `products` that holds the items' codes.
        orders : path or data frame, optional
            A table with a row for each basket. `by`, `date`, `customer` and `void` may be its
            columns.
        order_key : str, optional
            The column of `orders` that holds the baskets' ids.
        level : str, optional
            A column, such as the category, to take in place of the item.
        by : str, optional
            The column that gives each basket its group for `compare`, such as the store.
        period : {"day", "week", "month", "quarter", "year", "weekday", "hour"}, optional
            Group the baskets by this part of their date, or of the date in `by`.
        date_format : str, optional
            How dates such as 01/02/2025 are written, in the codes of `strptime`: "%d/%m/%Y".
        split : bool or str, optional
            Whether a cell lists all of a basket's items, or the mark between them, such as "|".""",
    "decimal": """
        decimal : {".", ","}, optional
            The decimal mark of numbers that are written as text.""",
    "ignore_case": """
        ignore_case : bool, default=False
            Whether to join items that differ only in letter case.""",
    "strict": """
        strict : bool, default=False
            Whether to raise `InputError` where lines would be left out with a warning.""",
}


def with_shared_parameters(documented: Documented) -> Documented:
    """Replace each line such as `{profits}` in a docstring with that parameter's text."""
    if documented.__doc__:  # which `python -OO` removes
        documented.__doc__ = re.sub(
            r"(?m)^( *)\{(\w+)\}$",
            lambda line: indent(dedent(_SHARED[line[2]]).lstrip(), line[1]),
            documented.__doc__,
        )
    return documented
