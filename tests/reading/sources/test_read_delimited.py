import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.examples import examples
from support.reading import asked, notes_of

import huopm
from huopm import InputError, InputWarning
from huopm._base.holder import record_of

ROWS = [
    ["order", "item", "qty", "price"],
    ["1", "salt, coarse", "2", "1.5"],
    ["2", "tea", "1", "4"],
    ["1", "tea", "3", "4"],
]
BASKETS = [{"salt, coarse": 3, "tea": 12}, {"tea": 4}]


def read(text, **options):
    return huopm.read(io.BytesIO(text.encode()), **options)


def written(rows, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return buffer.getvalue()


def values(*cells, separator=";", **options):
    rows = [["order", "item", "value"], *([n, "a", cell] for n, cell in enumerate(cells))]
    return [basket["a"] for basket in read(written(rows, delimiter=separator), **options)]


CLEAN = written(ROWS)
SAVED = {
    "clean": CLEAN,
    "no last line break": CLEAN.rstrip(),
    "semicolons": written(ROWS, delimiter=";"),
    "tabs": written(ROWS, delimiter="\t"),
    "pipes": written(ROWS, delimiter="|"),
    "spaces": written(ROWS, delimiter=" "),
    "declared separator": "sep=^\n" + written(ROWS, delimiter="^"),
    "windows lines": written(ROWS, lineterminator="\r\n"),
    "old mac lines": written(ROWS, lineterminator="\r"),
    "all quoted": written(ROWS, quoting=csv.QUOTE_ALL),
    "titles": "Sales by order, and by item\nStore:,12\n\n" + CLEAN,
    "padded title": "Sales,,,\n,,,\n" + CLEAN,
    "comment above": "# exported today\n" + CLEAN,
    "a row of units": CLEAN.replace("\n", "\n,,pcs,$\n", 1),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": written([["", *row[:2], "", *row[2:], ""] for row in ROWS]),
    "row numbers": written([[n or "#", *row] for n, row in enumerate(ROWS)]),
    "separator ending data rows": written([ROWS[0], *([*row, ""] for row in ROWS[1:])]),
    "short rows": written([[*ROWS[0], "note"], *ROWS[1:]]),
    "totals": CLEAN + "Total,,6,9.5\n",
    "totals with counts": CLEAN + "\nGrand Total:,3,6,9.5\n",
    "totals labelled further right": CLEAN + ",,Total,9.5\n",
    "joined files": written(ROWS[:2]) + "\ufeff" + written([ROWS[0], *ROWS[2:]]),
    "stray spaces": written([[f" {cell}\xa0" for cell in row] for row in ROWS]),
    "spaces around quotes": CLEAN.replace(',"', ', "').replace('",', '" ,'),
    "line break in the header": CLEAN.replace("price", '"Unit\nPrice"'),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_clean_result(form):
    baskets = read(SAVED[form])
    assert list(baskets) == BASKETS
    assert baskets.basket_ids == ["1", "2"]
    assert record_of(baskets).n_input_baskets == 2


def test_the_notes_say_what_was_used_and_skipped():
    assert notes_of(read("Report\n" + CLEAN + "Total,,6,\n")) == (
        "basket = order",
        "item = item",
        "value = qty × price",
        "skipped 1 title row",
        "skipped the totals in line 6",
    )


@pytest.mark.parametrize("separator", ["\t", ",", " ", ";"])
def test_a_table_of_numbers_is_not_taken_for_spmf(separator):
    rows = [["order", "item", "time"], [1, 5, "10:30:00"], [1, 7, "10:30:00"]]
    assert list(read(written([row[:2] for row in rows], delimiter=separator))) == [{"5": 1, "7": 1}]
    assert len(read(written([[r[0], r[2], r[1]] for r in rows], delimiter=separator))[0]) == 2


def test_quotes_inside_a_field_are_text():
    text = 'order,item\n1,12" pizza\n1,cola\n2,9" pizza\n2,"Best" cola\n'
    assert list(read(text)) == [{'12" pizza': 1, "cola": 1}, {'9" pizza': 1, "Best cola": 1}]


def test_ids_are_text():
    long_ids = ["12345678901234567890", "12345678901234567891"]
    items = ["007", "7", "7.0", "NA", "null", "None", "nan", "Total"]
    baskets = read(written([["order", "item"], *([b, i] for b in long_ids for i in items)]))
    assert baskets.basket_ids == long_ids
    assert baskets.items == tuple(sorted(items))


def test_a_code_may_turn_alphabetic_late():
    rows = "".join(f"{n // 4},{n % 10}\n" for n in range(120_000))
    assert read(f"order,sku\n{rows}x,A1\n")[-1] == {"A1": 1}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,50", "2,5", "1.000"], [1234.5, 2.5, 1000]),
        (["1,234.50", "2.5", "1,000"], [1234.5, 2.5, 1000]),
        (["1 234,50", "1\xa0234,5", "1\u202f000"], [1234.5, 1234.5, 1000]),
        (["1'234.50", "1,23,456.00"], [1234.5, 123456]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["$2.39 ", "US$ 3", "$.5", "4 USD", "+1e3"], [2.39, 3, 0.5, 4, 1000]),
        (["14,00 €", "EUR 2,5", "3,- €", "1,5E+03"], [14, 2.5, 3, 1500]),
        (["１，２５０．５", "３"], [1250.5, 3]),  # noqa: RUF001
        (["5000000001"], [5_000_000_001]),
    ],
)
@pytest.mark.parametrize("separator", [";", ","])
def test_numbers_are_read_as_people_write_them(cells, expected, separator):
    assert values(*cells, separator=separator) == expected


@pytest.mark.parametrize("cell", ["(5.00)", "($5.00)", "$(5.00)", "-$5", "$-5", "5.00-", "−5"])
def test_every_spelling_of_a_negative_is_a_return(cell):
    with pytest.warns(InputWarning, match="negative"):
        assert read(f"order;item;value\n1;a;2.5\n1;b;{cell}\n").items == ("a",)


@pytest.mark.parametrize(("cell", "separator"), [("1.234", ";"), ("1,234", ";"), ("1,234", ",")])
def test_a_mark_that_could_be_either_needs_the_flag(cell, separator):
    with pytest.raises(InputError, match=r"line 3, column 'value'.*could be.*--decimal"):
        values("5", cell, separator=separator)
    both = {values(cell, separator=separator, decimal=mark)[0] for mark in ".,"}
    assert both == {1.234, 1234}


def test_between_commas_a_dot_is_the_decimal_mark():
    assert values("1.234", separator=",") == [1.234]


def test_each_column_has_its_own_mark_and_an_unclear_one_follows_its_neighbour():
    assert read("order;item;qty;price\n1;a;1.5;2,5\n")[0] == {"a": 3.75}
    assert read("order;item;qty;price\n1;a;1.000;2,5\n")[0] == {"a": 2500}


def test_two_marks_in_one_column_are_refused():
    with pytest.raises(InputError, match=r"line 4.*'2,5' has another decimal mark than '1.5'"):
        values("1.5", "3", "2,5")


@pytest.mark.parametrize(
    "cell",
    ["abc", "inf", "1e999", "1.2.3", "12,34,5", "2€50", "5%", "1_000", "1 2", "--5", "$"],
)
def test_text_that_is_no_number_is_named_with_line_and_column(cell):
    with pytest.raises(InputError) as error:
        values("1", cell)
    assert str(error.value).startswith(f"line 3, column 'value': {cell!r}")


@pytest.mark.parametrize("item", ["b", '12" pizza'])
def test_line_numbers_are_those_of_the_file(item):
    text = f'sep=,\nTitle\n\norder,item,qty\n1,"two\nlines",1\n\n1,{item},-1\n'
    with pytest.warns(InputWarning, match=r"\(first: line 8\)"):
        assert read(text).items == ("two\nlines",)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2,b,1,50,x\n", "line 3 has 5 fields and the header has 4"),
        ("2,b,1,50,\n", "line 3 has 5 fields"),
        ("2,b,1,50,", "line 3 has 5 fields"),
        ('2,"b,1,\n3,c,1,\n', "line 3: a quote opens here"),
        ('2,"b,1,\n3,"c",1,\n', "line 3: a quote opens here"),
        ('2,b,1,"cut sho', "line 3: a quote opens here"),
    ],
)
def test_a_broken_row_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        read(f"order,item,value,note\n1,a,2,\n{row}")


def test_a_long_row_is_noticed_far_down_and_beyond_unused_columns():
    with pytest.raises(InputError, match="line 100002 has 5 fields"):
        read("order,item,x,y\n" + "1,a,,\n" * 100_000 + "1,salt, coarse,x,y\n")


def test_a_file_without_a_header_is_read_by_position():
    text = "1,tea,2\n1,milk,1\n"
    with pytest.raises(InputError, match="column_1"):
        read(text)
    baskets = read(text, basket="column_1", item="column_2", quantity="column_3")
    assert list(baskets) == [{"tea": 2, "milk": 1}]


def test_several_columns_can_form_the_basket():
    text = "Member,Date,itemDescription\n1,mon,tea\n1,tue,tea\n2,mon,jam\n1,mon,jam\n"
    baskets = read(text, basket=["Member", "date"])
    assert baskets.basket_ids == [("1", "mon"), ("1", "tue"), ("2", "mon")]
    assert baskets[0] == {"tea": 1, "jam": 1}


def test_a_repeated_header_name_can_be_chosen():
    text = "order,item,price,price\n1,a,2,3\n"
    with pytest.raises(InputError, match=r"'price', 'price \(2\)'.*--price"):
        read(text)
    assert [read(text, price=name)[0]["a"] for name in ("price", "price (2)")] == [2, 3]


def test_the_usual_description_is_the_name():
    text = "order,sku,description\n1,A,damaged\n2,A,Tea\n3,A,\n3,A,\n3,A,\n4,A,Tea\n4,B,\n"
    assert read(text).names == {"A": "Tea"}


def test_letter_case_keeps_items_apart_only_when_asked():
    text = "order,item\n1,TEA\n1,Tea\n2,Tea\n"
    assert (read(text).items, read(text, ignore_case=False).items) == (("Tea",), ("TEA", "Tea"))
    assert list(read(text, ignore_case=True, profits={"tea": 2})) == [{"Tea": 4}, {"Tea": 2}]


def test_a_line_with_no_code_goes_by_its_name():
    text = "order,sku,product\n" + "1,,tea\n1,J1,jam\n1,R1,rye\n2,,jam\n2,R1,rye\n" * 10
    assert list(read(text)) == [{"tea": 10, "J1": 10, "R1": 10}, {"J1": 10, "R1": 10}]
    assert list(read(text, item="sku")) == list(read(text))
    with pytest.warns(InputWarning, match="left out 20 lines"):
        assert read(text, fallback_item="").items == ("J1", "R1")


def test_a_basket_of_several_lines_is_no_totals_row():
    assert read("order,item\nA,tea\nSUM,tea\nSUM,jam\n").basket_ids == ["A", "SUM"]


def test_ids_rounded_by_a_spreadsheet_are_asked_about():
    assert "a spreadsheet has rounded it" in asked("order,item / 1.23457E+19,a / 1.23457E+19,b")
    assert "rounded by a spreadsheet" in asked("order,sku / 1,5.1E+12 / 1,7")
    assert read("order,sku,description\n1,5.1E+12,tea\n1,5.1E+12,jam\n").items == ("jam", "tea")


cells = st.text('ab ,;"\n|é', min_size=1, max_size=5).filter(lambda cell: cell == cell.strip())


@settings(derandomize=True, max_examples=examples(150), deadline=None)
@given(
    st.lists(st.tuples(cells, cells, st.integers(1, 99), cells), min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_csv_writer_wrote_comes_back(rows, separator, quoting):
    expected = {}
    for order, item, quantity, _ in rows:
        basket = expected.setdefault(order, {})
        basket[item] = basket.get(item, 0) + quantity
    text = written([("order", "item", "qty", "note"), *rows], delimiter=separator, quoting=quoting)
    baskets = read(text, split=False)
    assert list(zip(baskets.basket_ids, baskets, strict=True)) == list(expected.items())
