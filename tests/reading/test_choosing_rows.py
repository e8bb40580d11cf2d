"""`keep`, `drop` and `fill`, and the account of what became of each row."""

import io
import pickle

import pandas as pd
import polars as pl
import pytest
from support.reading import asked, notes_of, printed_flags, read_text, read_warned, read_with_flags
from support.shops import Shop, as_csv
from support.troubles import TROUBLES

import huopm
from huopm import HUOPMPlus, InputError, Transactions
from huopm._base.holder import record_of
from huopm.cli import main

TILL = "order,zone,item,value / 1,N,tea,2 / 1,S,jam,3 / 2,N,tea,4 / 3,,rye,5 / 3,W,fig,oops"
ONCE = (
    "order,channel,total,item,value / 1,web,5,tea,2 / 1,,,jam,3 / 2,shop,10,tea,4 / 2,,,rye,6"
    " / 3,web,7,fig,7"
)


def account_of(sales):
    return [entry.cells() for entry in record_of(sales).account]


@pytest.mark.parametrize(
    ("choice", "baskets"),
    [
        ({"keep": {"zone": ["N"]}}, [{"tea": 2}, {"tea": 4}]),
        ({"keep": {"Zone": "n"}, "drop": {"order": 2.0}}, [{"tea": 2}]),
        ({"keep": {"zone": [None, "S"]}}, [{"jam": 3}, {"rye": 5}]),
        ({"drop": {"zone": ["W", "N"], "item": ["jam"]}}, [{"rye": 5}]),
        ({"fill": "zone", "keep": {"zone": "N"}}, [{"tea": 2}, {"tea": 4}, {"rye": 5}]),
    ],
)
def test_rows_are_chosen_before_their_cells_are_read_and_with_no_warning(choice, baskets):
    assert list(read_text(TILL, strict=True, **choice)) == baskets
    frame = pd.read_csv(io.StringIO(TILL.replace(" / ", "\n")))
    assert list(Transactions.from_frame(frame, **choice)) == baskets


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"drop": {"zome": "N"}}, r"--drop: there is no column 'zome'\. Did you mean 'zone'\?"),
        ({"keep": {"item": "teas"}}, r"--keep: no row has 'teas' in 'item'\. Did you mean 'tea'\?"),
        ({"drop": {"zone": "East"}}, "no row has 'East' in 'zone'. Its cells are 'N', 'S', 'W'"),
        ({"fill": "zome"}, "--fill: there is no column 'zome'"),
        ({"keep": {"zone": []}}, "no row would be left"),
    ],
)
def test_what_no_row_has_is_an_error(choice, message):
    with pytest.raises(InputError, match=message):
        read_text(TILL, **choice)


def test_a_choice_is_a_mapping():
    with pytest.raises(TypeError, match="maps columns to their cells"):
        read_text(TILL, drop=["zone"])


def test_one_of_several_files_is_enough_to_have_the_cell():
    texts = b"order,zone,item\n1,N,tea\n2,S,jam\n", b"item,order,zone,qty\nrye,1,N,1\n"
    assert huopm.read(map(io.BytesIO, texts), drop={"zone": "S"}).items == ("rye", "tea")
    with pytest.raises(InputError, match="no row has 'E'"):
        huopm.read(map(io.BytesIO, texts), drop={"zone": "E"})


def test_what_is_said_once_holds_for_the_whole_order():
    assert list(read_text(ONCE, keep={"channel": "web"})) == [{"tea": 2, "jam": 3}, {"fig": 7}]
    assert list(read_text(ONCE, drop={"channel": "web"})) == [{"tea": 4, "rye": 6}]
    assert read_text(ONCE, keep={"channel": "shop"}, void_scope="line", value="value")[0] == {
        "tea": 4
    }


def test_fill_stops_at_a_reports_total_and_at_the_end_of_a_file():
    text = "order,item,value / 1,tea,2 / ,jam,3 / ,Total,5"
    assert list(read_text(text, fill="order")) == [{"tea": 2, "jam": 3}]
    files = [io.BytesIO(b"order,item\n1,tea\n"), io.BytesIO(b"order,item\n,jam\n2,rye\n,fig\n")]
    with pytest.warns(huopm.InputWarning, match="1 line with an empty"):
        assert list(huopm.read(files, fill="order")) == [{"tea": 1}, {"rye": 1, "fig": 1}]


def test_ids_on_first_lines_are_filled_only_with_proof():
    rows = " / ".join(f"{n},2025-01-0{n},tea / ,,jam" for n in (1, 2, 3))
    assert list(read_text(f"order,date,item / {rows}")) == [{"tea": 1, "jam": 1}] * 3
    assert read_warned(f"order,date,item / {rows}", fill="")[0].items == ("tea",)
    assert "give --fill order" in asked("order,item / 1,tea / ,jam / 2,tea / ,jam")
    assert "--fill" not in read_warned("order,item / 1,tea / 1,rye / ,jam / 2,tea / ,jam")[1]


def test_a_table_of_orders_chooses_baskets_and_needs_no_price_for_the_others():
    orders = pl.DataFrame({"id": [1, 2, 3], "zone": ["N", None, "S"], "note": ["a", "b", "c"]})
    lines = "order,item / 1,tea / 2,jam / 3,fig / 3,tea"
    given = {"orders": orders, "profits": {"tea": 2, "jam": 3}, "strict": True}
    sales = read_text(lines, fill="zone", keep={"zone": "N"}, **given)
    assert list(sales) == [{"tea": 2}, {"jam": 3}]
    assert account_of(sales)[1] == ("less those without 'N' in 'zone'", "-2 rows", "-2.00")
    with pytest.raises(InputError, match="table of orders: --drop: no row has 'E'"):
        read_text(lines, drop={"zone": "E"}, **given)
    with pytest.raises(InputError, match="table of orders: --drop: there is no column 'zome'"):
        read_text(lines, drop={"zome": "N"}, **given)


def test_the_orders_status_is_asked_about():
    orders = pl.DataFrame({"id": [1, 2, 3], "status": ["paid", "disputed", "failed"]})
    text = "order,item / 1,tea / 2,jam / 3,fig"
    assert "--drop 'status=disputed'" in asked(text, orders=orders).replace('"', "'")
    assert read_warned(text, orders=orders, accept={"status": "disputed"})[0].items == (
        "jam",
        "tea",
    )
    assert read_warned(text, orders=orders, drop={"status": "disputed"})[0].items == ("tea",)


def test_a_wide_table_has_its_rows_chosen():
    frame = pd.DataFrame({"zone": ["N", "S", "N"], 7: [1, 0, 0], 8: [0, 1, 1]}, index=[*"xyz"])
    sales = Transactions.from_frame(frame, keep={"zone": "N"})
    assert (list(sales), sales.basket_ids) == ([{7: 1}, {8: 1}], ["x", "z"])


def test_the_flags_are_printed_and_repeat_the_reading(tmp_path, capsys):
    (path := tmp_path / "till.csv").write_text(TILL.replace(" / ", "\n").replace("S", "a=b c"))
    given = "--fill", "zone", "--drop", "zone=W", "--drop", "zone=a=b c", "--keep", "item=tea"
    flags = printed_flags([path], capsys, *given)
    assert {"zone=W", "zone=a=b c", "item=tea", "--fill"} <= set(flags)
    assert list(read_with_flags([path], flags)[0]) == [{"tea": 2}, {"tea": 4}]


def test_a_fit_drops_the_same_rows_of_later_data():
    rows = [(1, "Sale", "tea", 2), (1, "Sale", "jam", 3), (1, "Payment", "EFT", 5)]
    frame = pl.DataFrame(rows, ["order", "type", "item", "value"], orient="row")
    model = pickle.loads(pickle.dumps(HUOPMPlus(1, 0.9).fit(frame)))
    for later in frame, frame[:2], frame[:2].drop("type"):
        assert model.transform(later).toarray().tolist() == [[1.0]]


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
@pytest.mark.parametrize("seed", range(len(TROUBLES)))
def test_the_account_leads_from_the_files_rows_and_money_to_the_baskets(seed):
    shop = Shop(seed)
    columns = TROUBLES[seed](shop)
    others = {"Document Type": "Goods issue", "Outcome": "Failed"}
    drop = {name: cell for name, cell in others.items() if name in columns} or None
    sales = huopm.read(io.BytesIO(as_csv(columns)), drop=drop, basket_per="")
    first, *steps, last = record_of(sales).account
    factors = [columns[name] for name in shop.called("value") or shop.called("quantity", "price")]
    assert first.count == len(factors[0]) == last.count - sum(step.count for step in steps)
    whole = sum(row[0] * (row[1:] or [1])[0] for row in zip(*factors, strict=True))
    assert first.money == pytest.approx(whole)
    assert last.money == pytest.approx(sum(sum(basket.values()) for basket in sales))


def test_info_shows_the_account_a_receipt_and_the_unused_columns(tmp_path, capsys):
    text = (
        "order,type,item,qty,price,off,note / 1,Sale,tea,2,1.5,1,a / 1,Sale,jam,1,4,0,b"
        " / 1,Payment,EFT,1,6,,c / 2,Sale,tea,-1,1.5,,d / 3,Refund,jam,1,4,,e"
    )
    (path := tmp_path / "till.csv").write_text(text.replace(" / ", "\n"))
    assert main(["info", str(path), "--discount", "off", "--discount-type", "amount"]) == 0
    shown = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    start = shown.index("In the input 5 rows 15.50")
    assert shown[start + 1 : start + 12] == [
        "less those with 'Payment' in 'type' -1 row -6.00",
        "less those marked as 'Refund' in 'type' -1 row -4.00",
        "less those of returns or refunds -1 row +1.50",
        "less discounts -1.00",
        "Counted, in 1 basket 2 rows 6.00",
        "",
        "One basket as it was read, '1' (line 2)",
        "tea 2 × 1.50 2.00",
        "jam 1 × 4.00 4.00",
        "Total 6.00",
        "",
    ]
    assert "Not used 'note'" in shown
    assert "Kinds of row type: 'Sale' (3 rows worth 5.50), 'Refund' (1 row worth 4.00)" in shown


def test_the_report_carries_the_account_and_names_no_customer(tmp_path):
    (path := tmp_path / "a.csv").write_text("order,customer,item\n1,Zed Q,tea\n2,b,tea\n3,c,jam\n")
    sales = huopm.read(path, drop={"customer": "Zed Q"})
    huopm.Report(pickle.loads(pickle.dumps(sales))).write(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "less those with the given cells in &#39;customer&#39;</th><td>-1 row" in page
    assert "Zed" not in page + str(notes_of(sales))
    assert account_of(sales[:1]) == []
