"""The findings on one page that can be sent on."""

from __future__ import annotations

import os
from html import escape
from typing import Any, cast

from huopm._arguments import as_baskets, offer_query
from huopm._model.docstrings import with_shared_parameters
from huopm._model.findings import FindingTable
from huopm._model.holder import holding, record_of
from huopm._model.pickling import stamped, unstamped
from huopm.findings import Findings, summarize
from huopm.transactions import Transactions

__all__ = ["Report"]

# With no allow-same-origin, the page and the notebook cannot reach each other.
_FRAME = (
    '<iframe title="huopm report" sandbox="allow-scripts allow-downloads" srcdoc="{}"'
    ' style="width: 100%; height: 760px; border: 0"></iframe>'
)


@with_shared_parameters
class Report:
    """One HTML page with the findings, where they differ, and what to offer.

    The page works offline, and never shows a customer's id. In a notebook it shows itself. It
    compares the groups of `X` or, if there are none, the periods of its date column.

    Parameters
    ----------
    {X}
    findings : Findings, optional
        By default, ``summarize(X)``. Findings of other data are counted afresh in `X`.

    Examples
    --------
    >>> import huopm
    >>> report = huopm.Report(huopm.datasets.load_demo())
    >>> "What to offer" in report.html()
    True
    """

    def __init__(self, X: Any, findings: Findings | None = None) -> None:
        from huopm._mining.backends import choose_backend
        from huopm._report.groups import chosen_groups
        from huopm._report.page import render

        if findings is not None and not isinstance(findings, Findings):
            raise TypeError(
                f"findings must come from huopm.summarize, not be {type(findings).__name__}"
            )
        baskets = as_baskets(X)
        groups = chosen_groups(baskets)
        if findings is None:
            findings = summarize(holding(Transactions, baskets))
        table = cast(FindingTable, record_of(findings))
        threads = offer_query().threads
        self._html = render(baskets, table, groups, choose_backend("auto"), threads, progress=None)

    def html(self) -> str:
        """Return the whole page.

        Returns
        -------
        str
            The HTML, with its styles and scripts inside it.
        """
        return self._html

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the page.

        Parameters
        ----------
        path : str or path-like
            The file to write, such as "report.html". It appears whole or not at all.
        """
        from huopm._writing.destination import save

        save(os.fspath(path), [self._html.encode()])

    def __repr__(self) -> str:
        return "<Report: save it with .write('report.html')>"

    def _repr_html_(self) -> str:
        return _FRAME.format(escape(self._html))

    def __getstate__(self) -> dict[str, Any]:
        return stamped(html=self._html)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._html = unstamped(state)["html"]
