"""The texts that several public docstrings share, so that each thing is explained once."""

import inspect
import re
from collections.abc import Callable, Iterable
from textwrap import dedent, indent
from typing import Any, TypeVar, cast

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
    "y": """
        y : None
            Ignored. It is there for scikit-learn's pipelines.""",
    "returns_self": """
        Returns
        -------
        HUOPMPlus
            The estimator itself.""",
    "returns_shares": """
        Returns
        -------
        scipy.sparse.csr_matrix
            A row for each basket and a column for each pattern. A cell is the pattern's share of
            the basket's value, or 0 if the basket lacks any of its items. See `set_output` for
            frames.""",
    "returns_baskets": """
        Returns
        -------
        Transactions
            The baskets.""",
    "ax": """
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.""",
}


def with_shared_parameters(documented: Documented, **further: str) -> Documented:
    """Replace each line such as `{profits}` in a docstring with that text.

    The line `{others}` stands for all parameters that the docstring does not describe.
    """
    texts, doc = _SHARED | further, documented.__doc__ or ""  # `python -OO` removes it
    if line := re.search(r"(?m)^( *)\{others\}\n", doc):
        names = inspect.signature(cast(Callable[..., Any], documented)).parameters
        described = re.findall(r"(?m)^ *\{?(\w+)(?: : |\}$)", doc)
        others = (name for name in names if name not in described)
        doc = doc.replace(line[0], "".join(f"{line[1]}{{{name}}}\n" for name in others))
    documented.__doc__ = re.sub(
        r"(?m)^( *)\{(\w+)\}$", lambda line: indent(dedent(texts[line[2]]).lstrip(), line[1]), doc
    )
    return documented


def as_method(function: Callable[..., Any]) -> str:
    """Its docstring less the first parameter, for a method that passes itself as that."""
    return re.sub(r"(Parameters\n.*\n).*\n.*\n", r"\1", function.__doc__ or "")


def with_columns(columns: Iterable[Any]) -> Callable[[Documented], Documented]:
    """Replace the line `{columns}` with those of a table that the docstring does not describe."""

    def document(documented: Documented) -> Documented:
        entries = (
            f"{column.name} : {column.kind.type}\n    {column.help}"
            for column in columns
            if "records" in column.places and f"{column.name} : " not in (documented.__doc__ or "")
        )
        return with_shared_parameters(documented, columns="\n".join(entries))

    return document
