"""Nothing counts twice within a table, as it would where exports overlap or pages do."""

from collections.abc import Iterator

import numpy as np

from huopm._reading.apply.copies import copies_in
from huopm._reading.audit.law import Law, Rows, Stakes
from huopm._reading.doubts import Doubt, Stake, Tally, n_baskets_in
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import kinds
from huopm._reading.infer.row_kinds import kind_columns

_ENOUGH_BASKETS = 3


class NoCopies(Law):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.columns = kind_columns(draft)

    def stakes(self, rows: Rows) -> Stakes:
        if self.plan.drop_copies is not None:
            return
        copies, telling, lie_apart, n_partial = copies_in(rows.table, self.plan)
        for name in self.columns:  # a log of events has each line once for each kind
            ids = rows.ids[telling]
            telling = telling[kinds(ids, rows.table[name].cells.codes[telling])[ids] < 2]
        yield ("copies", "partly"), Stake(0, n_partial, 0)
        yield ("copies", "telling"), rows.sold(np.intersect1d(copies, telling))
        yield ("copies", "apart"), rows.sold(copies) if lie_apart else None
        yield ("copies", "all"), rows.sold(copies)

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        """Where a till gives each unit a row, more baskets repeat some lines than repeat all."""
        n_telling, n_apart, n_partly = (
            n_baskets_in(tally, "copies", kind) for kind in ("telling", "apart", "partly")
        )
        if n_apart or n_telling >= max(_ENOUGH_BASKETS, 2 * n_partly):
            yield Doubt(
                "some orders have all their lines twice",
                {"To count them once": {"drop_copies": True}, "If not": {"drop_copies": False}},
                (("copies", "all"),),
                is_plain=bool(n_apart) or (not n_partly and n_telling >= 2 * _ENOUGH_BASKETS),
            )
