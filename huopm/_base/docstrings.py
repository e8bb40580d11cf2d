"""The text of parameters that several public functions share, so that each is explained once."""

import re
from collections.abc import Callable, Iterable
from textwrap import dedent, indent
from typing import Any, TypeVar

Documented = TypeVar("Documented")

_SHARED = {
    "X": """
        X : Transactions, data frame, iterable or matrix
            The baskets. They may be `Transactions` from `huopm.read`; a pandas, Polars or Arrow
            frame, whose columns are recognised; dicts of ``{item: quantity}``; lists of items;
            or a NumPy or SciPy matrix of quantities with a column for each item.""",
    "df": """
        df : pyspark.sql.DataFrame
            A row for each basket line.""",
    "spark_arguments": """
        **arguments : dict
            Those of the verb on one machine, and those of `Transactions.from_frame`. `products`,
            `orders` and `profits` may be Spark frames too. `n_jobs` is the threads of each task,
            and 1 by default.""",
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
    "exclude_charges": """
        exclude_charges : bool, default=True
            Whether to exclude postage, tips, fees, placeholders such as "Misc" and bookkeeping
            entries too. Printing the result names them.""",
    "within_groups": """
        within_groups : bool, optional
            By default, chance is judged apart in the baskets with and without a customer. True
            also allows for the groups that `by` or `period` gave when `X` was read, so that items
            do not pass merely because they share stores or seasons. False allows for neither.""",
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
        format : {"table", "csv", "jsonl", "parquet", "xlsx", "json", "spmf"}, optional
            By default the extension decides. "parquet" holds the whole result, for `huopm.load`.
            Only `Patterns` can be written as "spmf".""",
    "names": """
        names : bool, optional
            Whether to add the items' display names, as ``names`` and, for offers, ``offer_name``.
            By default only offers have them, and only if the data has any.""",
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
            A column to take off. By default, only one that the table's own totals prove.""",
    "void": """
        void : str or list of str, optional
            The columns that mark cancelled or failed lines and refunds, which are left out.""",
    "line_details": """
        basket_per : str or list of str, optional
            The columns with which receipt numbers start again, such as the store. A date counts
            by its day.
        fallback_item : str, optional
            The column that gives the item on lines where that of `item` is empty.
        discount_type : {"rate", "percent", "amount", "unit", "basket"}, optional
            Whether a discount of 0.5 is half off, half a percent off, or 0.50 off the line, off
            each unit, or off the whole basket.
        void_scope : {"line", "basket"}, optional
            With "basket", a void mark also holds for the basket's lines whose cell is empty.
        totals : str or list of str, optional
            The labels of rows that are sums and not items, such as "Subtotal".""",
    "further_columns": """
        keep : mapping, optional
            Take only the rows with one of these cells in each of these columns, as in
            ``{"Currency": ["EUR"]}``. Letter case does not count, and "" is an empty cell.
        drop : mapping, optional
            Leave out the rows with any of these cells, as in ``{"Line Type": ["Payment"]}``.
        fill : str or list of str, optional
            Columns whose empty cells repeat the one above.
        cents : bool, optional
            Whether the money is given in hundredths, so that 250 is 2.50.
        cost : str, optional
            The column with what the goods cost the shop, in the lines or in `products`. With it,
            results show margins.
        cost_per : {"unit", "line"}, optional
            Whether that cost is of one unit or of the whole line.
        margin : str, optional
            The column with the profit, which may be negative. Give this or `cost`.
        margin_type : {"line", "unit", "percent", "rate"}, optional
            Whether a margin of 0.5 is 0.50 on the line, 0.50 on each unit, half a percent of the
            value, or half of it.
        net_returns : bool, default=True
            Whether to take each return off the sale that it undoes, and leave out the orders that
            are marked as refunded. With False, only the return is left out.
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
            A table with a row for each basket. `by`, `date`, `customer`, `void`, `keep`, `drop`
            and `fill` may name its columns.
        order_key : str, optional
            The column of `orders` that holds the baskets' ids.
        level : str, optional
            A column, such as the category, to take in place of the item.
        by : str, optional
            The column that gives each basket its group for `compare`, such as the store.
        period : {"day", "week", "month", "quarter", "year", "weekday", "hour"}, optional
            Group the baskets by this part of their date, or of the date in `by`. If `by` is a
            column such as the store, each pair of the two is a group.
        since, until : str or date, optional
            Keep only the baskets of these days, such as "2025-01-31". Both are included.
        date_format : str, optional
            How dates such as 01/02/2025 are written, in the codes of `strptime`: "%d/%m/%Y".
        split : bool or str, optional
            Whether a cell lists all of a basket's items, or the mark between them, such as "|".""",
    "decimal": """
        decimal : {".", ","}, optional
            The decimal mark of numbers that are written as text.""",
    "ignore_case": """
        ignore_case : bool, optional
            Whether to join items that differ only in letter case. By default those of a table are
            joined, unless most such pairs have different names.""",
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


def with_columns(columns: Iterable[Any]) -> Callable[[Documented], Documented]:
    """Replace the line `{columns}` with those of a table that the docstring does not describe."""

    def document(documented: Documented) -> Documented:
        if (doc := documented.__doc__) and (line := re.search(r"(?m)^( *)\{columns\}\n", doc)):
            entries = (
                f"{column.name} : {column.kind.type}\n    {column.help}\n"
                for column in columns
                if "records" in column.places and f"{column.name} : " not in doc
            )
            documented.__doc__ = doc.replace(line[0], indent("".join(entries), line[1]))
        return documented

    return document
