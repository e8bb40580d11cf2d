"""A column counts wherever it stands."""

import pytest
from support.reading import asked, read_warned

ROWS = range(36)
SALES = {
    "order": [row // 3 for row in ROWS],
    "item": [("tea", "jam", "rye", "fig")[row % 4] for row in ROWS],
    "price": [(2.5, 3.5, 5.25, 7.75)[row % 4] for row in ROWS],
}


def as_text(*parts):
    columns = {name: cells for part in parts for name, cells in part.items()}
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "\n".join(",".join(map(str, row)) for row in rows)


def blanks(n_columns):
    return {f"extra_{at}": [""] * len(ROWS) for at in range(n_columns)}


@pytest.mark.parametrize("n_before", [0, 300])
@pytest.mark.parametrize(
    ("name", "cells", "said"),
    [
        ("Stage", ["Disputed" if row < 3 else "Completed" for row in ROWS], "3 rows in 1 of 12"),
        ("Paid in", ["JPY" if row < 3 else "EUR" for row in ROWS], "has the currencies"),
        ("Packs", [1 + row % 5 // 2 for row in ROWS], "--quantity Packs"),
    ],
)
def test_a_late_column_draws_its_question(name, cells, said, n_before):
    assert said in asked(as_text(SALES, blanks(n_before), {name: cells}))


def test_a_late_column_is_the_date():
    days = {"Rung up": [f"2025-0{1 + row // 18}-05" for row in ROWS]}
    sales, _ = read_warned(as_text(SALES, blanks(100), days, {"more": ["x"] * 36}), period="month")
    assert set(sales.groups) == {"2025-01", "2025-02"}


def test_a_total_amid_the_items_is_no_item():
    first, last = (
        {
            f"good {at}": [int((row + at) % 3 == 0) for row in ROWS]
            for at in range(start, start + 60)
        }
        for start in (0, 60)
    )
    sales, _ = read_warned(as_text(first, {"Total": [9.5 + row for row in ROWS]}, last))
    assert sales.shape == (36, 120)
