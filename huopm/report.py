"""All the answers on one page that can be sent on."""

import os
from dataclasses import replace
from html import escape
from typing import Any, Literal, cast

from huopm._arguments import as_sales, excluded_codes, offer_query
from huopm._base.docstrings import with_shared_parameters
from huopm._base.files import save
from huopm._base.holder import record_of
from huopm._base.pickling import stamped, unstamped
from huopm._mining.query import parameters_among
from huopm._report.groups import chosen_groups
from huopm._summary.table import FindingTable
from huopm.findings import Findings, summarize

__all__ = ["Report"]

# With no allow-same-origin, the page and the notebook cannot reach each other.
_FRAME = (
    '<iframe title="huopm report" sandbox="allow-scripts allow-downloads" srcdoc="{}"'
    ' style="width: 100%; height: 760px; border: 0"></iframe>'
)


@with_shared_parameters
class Report:
    """One HTML page that says why people come, what changed, what earns and where it differs.

    It opens with the few things that matter most, and ends with the findings and the offers. The
    page works offline, and shows no id of a customer or a basket. In a notebook it shows itself.
    It compares the groups of `X` or, if there are none, the periods of its date column.

    Parameters
    ----------
    {X}
    findings : Findings, optional
        By default, ``summarize(X)``. Findings of other data are counted afresh in `X`.
    title : str, optional
        The page's heading. By default, the name of the file that `X` was read from.
    currency : str, optional
        A sign or code to show with the amounts, such as "€" or "CHF". By default, that in the data.
    {others}

    Examples
    --------
    >>> import huopm
    >>> report = huopm.Report(huopm.datasets.load_demo())
    >>> "What to offer" in report.html()
    True
    """

    def __init__(
        self,
        X: Any,
        findings: Findings | None = None,
        *,
        title: str | None = None,
        currency: str | None = None,
        exclude_charges: bool = True,
        n_jobs: int | None = -1,
        progress: bool | Literal["auto"] = "auto",
    ) -> None:
        from huopm._report.page import render  # with Jinja, which Spark's workers do not need

        if findings is not None and not isinstance(findings, Findings):
            raise TypeError(
                f"findings must come from huopm.summarize, not be {type(findings).__name__}"
            )
        texts = {"title": title, "currency": currency}
        given = {name: str(text) for name, text in texts.items() if text is not None}
        shared = parameters_among(locals())
        query, sales = offer_query(**shared), as_sales(X)
        baskets, groups = sales.whole, chosen_groups(sales.whole)
        findings = summarize(sales, **shared) if findings is None else findings
        table = cast(FindingTable, record_of(findings))
        # What the findings name need not be among these baskets.
        named = {
            name: tuple(baskets.items[code] for code in baskets.finder.codes(wanted))
            for name, wanted in (table.call or {}).items()
            if name in ("include", "exclude")
        }
        within = (table.call or {}).get("within_groups")
        query = replace(query, within_groups=None if within and not baskets.groups else within)
        excluded, notes = excluded_codes(replace(query, **named), sales)  # type: ignore[arg-type]
        self._html = render(sales, table, groups, query, excluded, notes, given)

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
        save(os.fspath(path), [self._html.encode()])

    def __repr__(self) -> str:
        return "<Report: save it with .write('report.html')>"

    def _repr_html_(self) -> str:
        return _FRAME.format(escape(self._html))

    def __getstate__(self) -> dict[str, Any]:
        return stamped(html=self._html)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._html = unstamped(state)["html"]
