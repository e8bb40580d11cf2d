"""What is rare or late is decided or asked about, wherever its rows stand."""

import random
import re
from functools import cache

import polars as pl
import pytest
from support.oddities import ODDITIES, is_odd, long_export, true_baskets
from support.parts import InParts
from support.reading import notes_of, offered_flags, read_with_flags
from support.shops import SAVERS, as_csv, plain_baskets
from support.troubles import as_columns

from huopm import InputError, Transactions
from huopm._base.holder import record_of

pytestmark = pytest.mark.filterwarnings("ignore::huopm.InputWarning")
every_oddity = pytest.mark.parametrize("oddity", ODDITIES, ids=lambda oddity: oddity.__name__)
export = cache(long_export)


def outcome(folder, pieces, save=as_csv):
    """The baskets after following each error's first flags, and how many errors it took."""
    paths, flags = [folder / f"sales {at}" for at in range(len(pieces))], []
    for path, rows in zip(paths, pieces, strict=True):
        path.write_bytes(save(as_columns(rows)))
    for n_errors in range(3):
        try:
            sales = read_with_flags(paths, flags)[0]
        except InputError as error:
            flags += offered_flags(str(error))[0]
        else:
            assert notes_of(sales, "doubt") == ()
            return plain_baskets(sales), n_errors
    raise AssertionError(f"{flags} settle nothing")


def shuffled(rows):
    return [random.Random(0).sample(rows, len(rows))]


def cut_in_two(rows):
    return [rows[: len(rows) * 2 // 3], rows[len(rows) * 2 // 3 :]]


def dealt_to_three_files(rows):
    (rows,) = shuffled(rows)
    return [rows[start::3] for start in range(3)]


@every_oddity
@pytest.mark.parametrize("move", [lambda rows: [rows], shuffled, cut_in_two, dealt_to_three_files])
def test_moving_rows_changes_no_outcome(oddity, move, tmp_path):
    found = outcome(tmp_path, move(oddity(export(0))))
    assert found == (true_baskets(export(0)), ODDITIES[oddity])


@every_oddity
def test_nor_does_the_way_in_which_the_file_is_saved(oddity, tmp_path):
    savers = [save for save in SAVERS if "german" not in save.__name__]  # where 1,250 is plain
    save = savers[list(ODDITIES).index(oddity) % len(savers)]
    found = outcome(tmp_path, [oddity(export(1))], save)
    assert found == (true_baskets(export(1)), ODDITIES[oddity])


@every_oddity
def test_parts_settle_it_as_the_whole_does(oddity):
    frame = pl.DataFrame(as_columns(oddity(export(0))), strict=False)

    def total(read):
        try:
            whole = read(frame)
        except InputError as error:
            return [re.sub("; first.*|.*, column", "", line) for line in str(error).splitlines()]
        return len(whole), round(whole.total, 2)

    wanted = total(lambda frame: record_of(Transactions.from_frame(frame)))
    assert total(lambda frame: InParts(frame, 4, 200).whole) == wanted
    assert isinstance(wanted, list) == bool(ODDITIES[oddity])


def test_a_doubt_about_under_a_thousandth_is_a_note_unless_strict():
    rows = [row | {"State": "Disputed" if row["Order No"] == 1500 else "Paid"} for row in export(0)]
    sales = Transactions.from_frame(pl.DataFrame(rows))
    assert "too slight to ask about: column 'State' has 'Disputed'" in notes_of(sales)[-1]
    assert (len(sales), notes_of(sales, "doubt")) == (3000, ())
    with pytest.raises(InputError, match="Disputed"):
        Transactions.from_frame(pl.DataFrame(rows), strict=True)
    dear = [row | {"Price": 90.0} if row["Order No"] == 1500 else row for row in rows]
    with pytest.raises(InputError, match="in 1 of 3,000 baskets"):
        Transactions.from_frame(pl.DataFrame(dear))


def test_one_error_has_all_doubts_and_their_flags_go_together(tmp_path):
    def marked(row):
        return {
            "Cur": ("EUR", "JPY")[is_odd(row)],
            "State": ("Paid", "Fraud")[row["Order No"] < 1040],
        }

    (path := tmp_path / "sales").write_bytes(as_csv(as_columns([r | marked(r) for r in export(0)])))
    with pytest.raises(InputError, match=r"^2 doubts are open") as error:
        read_with_flags([path], [])
    states, _, currencies, _ = offered_flags(str(error.value))
    assert len(read_with_flags([path], states + currencies)[0]) == 2920


@pytest.mark.parametrize("separator", ";\t|")
@pytest.mark.parametrize("header_lines", [0, 1])
def test_rows_with_another_separator_are_refused(separator, header_lines, tmp_path):
    first, second = (as_csv(as_columns(rows)) for rows in cut_in_two(export(0)))
    rest = second.replace(b",", separator.encode()).splitlines(True)[1 - header_lines :]
    (path := tmp_path / "sales").write_bytes(first + b"".join(rest))
    with pytest.raises(InputError, match=f"line {len(first.splitlines()) + 1} has .* between"):
        read_with_flags([path], [])


@pytest.mark.parametrize("other", ["Price (JPY)", "Price EUR"])
def test_the_headers_of_all_files_name_one_currency(other, tmp_path):
    paths = [tmp_path / "may", tmp_path / "june"]
    for path, rows, name in zip(paths, cut_in_two(export(0)), ["Price (EUR)", other], strict=True):
        path.write_bytes(as_csv(as_columns(rows)).replace(b"Price", name.encode()))
    if "JPY" in other:
        with pytest.raises(InputError, match="the amounts have the currencies '€', '¥'"):
            read_with_flags(paths, [])
    else:
        assert plain_baskets(read_with_flags(paths, [])[0]) == true_baskets(export(0))


def later(row, days):
    return row | {"Date": str(pl.Series([row["Date"]]).str.to_datetime().dt.offset_by(days)[0])}


@pytest.mark.parametrize(
    "more",
    [
        lambda row: [later(row, "5d") | {"SKU": "extra"}] * (row["Order No"] % 400 == 0),
        lambda row: [later(row, "60d") | {"Qty": -1}] * (row["Order No"] % 400 == 0),
        lambda row: [row] * (row["Qty"] - 1),
    ],
    ids=["orders that were added to", "late returns", "a row for each unit"],
)
def test_ordinary_orders_stay_whole(more):
    rows = [each for row in export(0) for each in (row, *more(row))]
    sales = Transactions.from_frame(pl.DataFrame(rows), net_returns=False)
    total = sum(row["Qty"] * row["Price"] for row in rows if row["Qty"] > 0)
    assert (len(sales), record_of(sales).total) == (3000, pytest.approx(total))
    assert "slight" not in repr(sales)


def test_an_order_may_be_rung_up_at_two_tills_at_once():
    rows = [row | {"Till": 1 + is_odd(row) * (at % 2)} for at, row in enumerate(export(0))]
    assert plain_baskets(Transactions.from_frame(pl.DataFrame(rows))) == true_baskets(export(0))


@pytest.mark.parametrize(
    "columns",
    [
        lambda v, n: {"Total": round(v * (1.07, 1.19)[n % 2], 2)},
        lambda v, n: {"Total": round(v * 20) / 20},
        lambda v, n: {"Tax": round(v * n / 200, 2), "Total": round(v + round(v * n / 200, 2), 2)},
        lambda v, n: {"Net Sales": round(v, 2), "Returned Quantity": n % 2},
        lambda v, n: {"Net of it": round(v / 1.1, 2), "Guests": 1 + n % 3 // 2},
    ],
    ids=[
        "two rates of tax",
        "rounded to 5 cents",
        "a column of tax",
        "net of returns",
        "one rate below",
    ],
)
def test_ordinary_totals_raise_no_doubt(columns):
    rows = [row | columns(row["Qty"] * row["Price"], int(row["SKU"][1:])) for row in export(0)]
    sales = Transactions.from_frame(pl.DataFrame(rows))
    assert (plain_baskets(sales), "slight" in repr(sales)) == (true_baskets(export(0)), False)
