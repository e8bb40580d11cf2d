"""What a row's items earn, what its whole baskets earn, and how much of that is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from huopm._base.types import Floats
from huopm._table.table import AMOUNT, SHARE, Figure

MARGIN = Figure(
    "margin",
    "margins",
    AMOUNT,
    "What the items earn in those baskets, if there are costs. Below 0, they are a loss leader.",
    is_optional=True,
    known="own_costed",
)
BILL_MARGIN = Figure(
    "bill_margin",
    "bill_margins",
    AMOUNT,
    "What those whole baskets earn. Above 0, they pay for a loss leader.",
    "bill margin",
    is_optional=True,
    known="costed",
)
OWN_COSTED = Figure("own_costed", "own_costed", SHARE, "", places=())
MARGIN_COLUMNS = (
    MARGIN,
    BILL_MARGIN,
    Figure(
        "costed",
        "costed",
        SHARE,
        "The share of those baskets' sales whose cost is known. The rest is estimated.",
        is_optional=True,
    ),
    OWN_COSTED,
    *(
        Figure(name, f"{name}s", AMOUNT, "", places=())
        for name in ("most_margin", "least_bill_margin", "most_bill_margin")
    ),
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Earned:
    """The fields of a table that has those columns."""

    margins: Floats | None = None
    bill_margins: Floats | None = None
    costed: Floats | None = None
    # Only if a cost is unknown. Its line earns nothing at the least, and its value at the most.
    own_costed: Floats | None = None
    most_margins: Floats | None = None
    least_bill_margins: Floats | None = None
    most_bill_margins: Floats | None = None

    def verdicts(self) -> list[str]:
        """For each row that is surely a loss leader: "pays", "does not pay" or "may pay"."""
        if self.margins is None or self.bill_margins is None:
            return []
        owns = self.margins if self.most_margins is None else self.most_margins
        lows = self.bill_margins if self.least_bill_margins is None else self.least_bill_margins
        highs = self.bill_margins if self.most_bill_margins is None else self.most_bill_margins
        of_bills = np.where(lows > 0, "pays", np.where(highs > 0, "may pay", "does not pay"))
        return list(np.where(owns >= 0, "", of_bills).tolist())

    def earned_by_row(self) -> list[dict[str, Any]]:
        """Each row's figures and its verdict. Without costs, the list is empty."""
        if self.margins is None:
            return []
        names = "margin", "bill_margin", "costed", "own_costed", "verdict"
        figures = self.margins, self.bill_margins, self.costed, self.own_costed
        columns = ([1.0] * len(self.margins) if each is None else each.tolist() for each in figures)
        rows = zip(*columns, self.verdicts(), strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows]
