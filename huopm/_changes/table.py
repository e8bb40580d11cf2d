"""Changes: a row for each reason, and the bridge by customer from one window to the other."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from huopm._base.types import Bools, Days, Floats, Int64s
from huopm._base.wording import amount, counted, measure_of, percent, priced
from huopm._changes.windows import spelled
from huopm._table.table import COUNT, FLAG, LABEL, MONEY, Figure, View
from huopm._trips.table import ReasonRows, pieces_of

_GAINED, _LOST, _BOTH, _UNNAMED = range(4)  # the kinds of customer
_WITHIN_CHANCE = "within chance"


class Move(NamedTuple):
    """A reason or a product as people see it. Before and after are its trips, or its sales."""

    name: str
    before: float
    after: float
    change: float
    verdict: str
    shares: str = ""  # of all trips, before and after


def _column(name: str, kind: Any, help: str) -> Figure:
    return Figure(name, name, kind, help, has_gaps=name in ("value_before", "value_after"))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChangeTable(ReasonRows):
    trips_before: Int64s
    trips_after: Int64s
    sales_before: Floats
    sales_after: Floats
    value_before: Floats
    value_after: Floats
    differs: Bools
    value_differs: Bools
    # Of the whole result, also in a slice:
    windows: Days  # before and after × the first day and the last
    by_kind: Floats  # the kinds of customer × their number, trips and sales × before and after
    total_differs: bool
    currency: str

    result, noun = "Changes", "reason"
    columns = (
        Figure("number", "numbers", COUNT, "", places=()),
        Figure("label", "label_by_row", LABEL, "The text of the reason, as among the trips."),
        _column("trips_before", COUNT, "The baskets that it leads in the earlier window."),
        _column("trips_after", COUNT, "Those in the later one."),
        _column("sales_before", MONEY, "The whole totals of the former."),
        _column("sales_after", MONEY, "Those of the latter."),
        _column("change", MONEY, "After less before. The rows add up to the shop's change."),
        _column("by_trips", MONEY, "The part of it that comes from more or fewer trips."),
        _column("by_bill", MONEY, "The part that comes from a larger or smaller average bill."),
        _column("value_before", MONEY, "What its items sold for, in all baskets that hold them."),
        _column("value_after", MONEY, "The same in the later window."),
        _column("differs", FLAG, "Whether its share of the trips changed beyond chance."),
        _column("value_differs", FLAG, "Whether that value, per day, changed beyond chance."),
    )
    n_previewed = 10

    @property
    def change(self) -> Floats:
        return self.sales_after - self.sales_before

    @property
    def by_bill(self) -> Floats:
        return _by_bill(self.trips_before, self.trips_after, self.sales_before, self.sales_after)

    @property
    def by_trips(self) -> Floats:
        return self.change - self.by_bill

    @property
    def totals(self) -> list[float]:
        """The shop's sales, before and after."""
        return list(map(float, self.by_kind[:, 2].sum(axis=0)))

    def bridge(self) -> dict[str, float]:
        changes = self.by_kind[:, 2, 1] - self.by_kind[:, 2, 0]
        bills = _by_bill(*self.by_kind[_BOTH, 1:].ravel())
        parts = changes[_GAINED], changes[_LOST], changes[_BOTH] - bills, bills, changes[_UNNAMED]
        names = "gained", "lost", "trips", "bills", "unnamed"
        return dict(zip(names, map(float, parts), strict=True))

    def steps(self) -> list[tuple[str, float]]:
        """The bridge in words. Where no basket names a customer, all are split as regulars are."""
        people, trips, _ = self.by_kind.swapaxes(0, 1).astype(np.int64).tolist()
        is_named = any(map(any, trips[:_UNNAMED]))
        (n0, n1), (s0, s1) = self.by_kind[_BOTH if is_named else _UNNAMED, 1:].tolist()
        bills, whole = float(_by_bill(n0, n1, s0, s1)), measure_of(self.has_money).whole
        by_trips = f"trips: {n0:,.0f} → {n1:,.0f}", s1 - s0 - bills
        means = (priced(amount(mean), self.currency) for mean in (s0 / (n0 or 1), s1 / (n1 or 1)))
        by_bill = f"average {whole}: {' → '.join(means)}", bills
        if not is_named:
            return [by_trips, by_bill]
        bridge, (u0, u1) = self.bridge(), trips[_UNNAMED]
        steps = [
            (f"{counted(people[_GAINED][1], 'customer')} came only after", bridge["gained"]),
            (f"{people[_LOST][0]:,} came only before", bridge["lost"]),
        ]
        if n0:
            steps.append((f"{people[_BOTH][0]:,} came in both; their {by_trips[0]}", by_trips[1]))
            steps.append((f"their {by_bill[0]}", bills))
        if u0 or u1:
            steps.append((f"baskets that name no customer: {u0:,} → {u1:,}", bridge["unnamed"]))
        return steps

    def moved_reasons(self, n: int | None) -> list[Move]:
        """The first n, and one line for all others."""
        rows = np.flatnonzero(self.trips_before + self.trips_after)
        own, rest = self.take(rows[:n]), rows[len(rows[:n]) :]
        trips = np.array([own.trips_before, own.trips_after])
        shares = trips / self.by_kind[:, 1].sum(axis=0)[:, None]
        marks = np.where(own.differs, np.where(shares[1] > shares[0], "▲", "▼"), _WITHIN_CHANCE)
        texts = (f"{percent(before)} → {percent(after)}" for before, after in shares.T.tolist())
        moves = list(map(Move, own.label_by_row, *trips.tolist(), own.change, marks, texts))
        if len(rest):
            all_rows = self.trips_before, self.trips_after, self.change
            before, after, change = (each[rest].sum().item() for each in all_rows)
            moves.append(Move(counted(len(rest), "other reason"), before, after, change, ""))
        return moves

    def moved_products(self, n: int | None) -> list[Move]:
        sizes = np.abs(self.value_after - self.value_before).round(6)
        rows = np.flatnonzero((sizes > 0) & (self.lengths == 1))
        own, moves = self.take(rows[np.argsort(-sizes[rows], kind="stable")[:n]]), []
        figures = own.value_before.tolist(), own.value_after.tolist(), own.value_differs
        for name, before, after, differs in zip(own.label_by_row, *figures, strict=True):
            marks = {"new": not before, "vanished": not after, _WITHIN_CHANCE: not differs}
            verdict = ", ".join(mark for mark, holds in marks.items() if holds)
            moves.append(Move(name, before, after, after - before, verdict))
        return moves

    def caption(self) -> str:
        (before, after), measure = self.totals, measure_of(self.has_money)
        change = priced(measure.amount(abs(after - before)), self.currency)
        verdict = "" if self.total_differs else f", {_WITHIN_CHANCE}"
        moved = f"{'rose' if after > before else 'fell'} by {change}"
        share = f"{after / before - 1:+.1%}{verdict}"
        if not round(after - before, 6):
            moved, share = "stayed the same", "0%"
        windows = " to ".join(map(spelled, self.windows.tolist()))
        return f"{measure.sales.title()} {moved} ({share}) from {windows}"

    def view(self, n: int | None = None) -> View:
        """The bridge, and then the first n reasons and products."""
        measure, (before, after) = measure_of(self.has_money), self.totals
        money = measure.amount

        def signed(value: float) -> str:
            return ("+" if round(value, 2) > 0 else "") + money(round(value, 2) + 0.0)

        steps = [(text, signed(value)) for text, value in self.steps()]
        lines = [("before", money(before)), *steps, ("after", money(after))]
        reasons, products = self.moved_reasons(n), self.moved_products(n)
        by_reason = View(
            [pieces_of(move.name) for move in reasons],
            ("change", "trips", "share of trips", ""),
            [
                (signed(m.change), f"{m.before:,} → {m.after:,}", m.shares, m.verdict)
                for m in reasons
            ],
            "reason",
            key=["▲ ▼: its share of the trips changed by more than chance explains"],
        )
        by_product = View(
            [[move.name] for move in products],
            ("change", "before", "after", ""),
            [(signed(m.change), money(m.before), money(m.after), m.verdict) for m in products],
            "product",
            key=["new: not sold in the earlier window; vanished: not sold in the later one"],
        )
        return View(
            [[text] for text, _ in lines],
            [measure.sales],
            [[cell] for _, cell in lines],
            "",
            subtitle=self.caption(),
            further=[view for view in (by_reason, by_product) if view.names],
        )

    def preview(self) -> View:
        notes = [note.worded() for note in self.remarks]
        return self.view(self.n_previewed)._replace(remarks=notes)


def _by_bill(trips_before: Any, trips_after: Any, sales_before: Any, sales_after: Any) -> Floats:
    """The part of a change that the mean bill makes. It is 0 where a window has no trip."""
    change = sales_after / np.maximum(trips_after, 1) - sales_before / np.maximum(trips_before, 1)
    has_both = (trips_before > 0) & (trips_after > 0)
    return np.where(has_both, change * (trips_before + trips_after) / 2, 0.0)
