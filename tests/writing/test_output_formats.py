import codecs
import csv
import gzip
import io
import json
import pickle

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.examples import examples

from huopm import HUOPMPlus, Patterns
from huopm._base.arrays import offsets_of
from huopm._base.holder import holding, record_of
from huopm._base.types import item_order
from huopm._table import fields
from huopm._table.formats import chunks
from huopm._table.patterns import PatternTable

seeded = settings(derandomize=True, deadline=None, max_examples=examples(60))


def result(*rows, names=None, n_baskets=10, kind="all", unused=()):
    """Patterns from (items, count, occupancy) rows."""
    items = sorted({item for held, _, _ in rows for item in held} | set(unused), key=item_order)
    table = PatternTable(
        offsets=offsets_of(np.array([len(held) for held, _, _ in rows], np.int64)),
        codes=np.array([c for held, _, _ in rows for c in sorted(map(items.index, held))], "i4"),
        counts=np.array([count for _, count, _ in rows], np.int64),
        occupancies=np.array([occupancy for _, _, occupancy in rows], np.float64),
        items=tuple(items),
        names=names or {},
        n_baskets=n_baskets,
        kind=kind,
    )
    return holding(Patterns, table)


def text_of(patterns, format):
    return b"".join(chunks(record_of(patterns), format)).decode()


def csv_rows(patterns):
    return list(csv.reader(io.StringIO(text_of(patterns, "csv"), newline="")))


NUMBERED = result(([1, 3, 5], 3, 0.623160948967), ([3], 10, 0.5), unused=[2])
NAMED = result((["A1", "B2"], 4, 1.0), (["C3"], 5, 0.25), names={"A1": "crème", "C3": "salt, fine"})
HOSTILE = ["\x1b[2Jx", "a\nb", "a\rb", "\x9b31m", "\u202eabc", "\u2028", "\x7f", "\x00"]


def test_table_aligns_numbers_and_shows_names():
    assert text_of(NAMED, "table").splitlines() == [
        "occupancy  count  support  items",
        "   100.0%      4    40.0%  crème + B2",
        "    25.0%      5    50.0%  salt, fine",
    ]


def test_table_shows_tiny_supports_and_large_counts():
    patterns = result(([1], 2_000_000, 0.5), ([2], 3, 0.5), n_baskets=2_000_000)
    assert text_of(patterns, "table").splitlines() == [
        "occupancy      count     support  items",
        "    50.0%  2,000,000  100.00000%  1",
        "    50.0%          3    0.00015%  2",
    ]


def test_items_of_one_name_are_told_apart_by_their_codes():
    assert "tea (1) + tea (2)" in repr(result(([1, 2], 1, 1.0), names={1: "tea", 2: "tea"}))


def test_long_result_prints_only_its_head():
    patterns = result(*(([item], 1, 0.5) for item in range(1500)))
    first, *_, last = repr(patterns).splitlines()
    assert (first, last) == ("1,500 patterns in 10 baskets", "These are the first 20.")
    assert len(repr(patterns).splitlines()) == 23
    assert patterns._repr_html_().count("<tr>") == 21


def test_names_are_no_markup_in_a_notebook():
    html = result((["<b>", 1], 1, 1.0), names={1: "<script>&"})._repr_html_()
    assert "&lt;script&gt;&amp; + &lt;b&gt;" in html


def test_csv_has_one_column_per_position():
    assert text_of(NUMBERED, "csv") == (
        "length,count,support,occupancy,item_1,item_2,item_3\n"
        "3,3,0.3,0.623160948967,1,3,5\n"
        "1,10,1.0,0.5,3,,\n"
    )


def test_csv_puts_names_after_the_items():
    assert [row[4:] for row in csv_rows(NAMED)] == [
        ["item_1", "item_2", "name_1", "name_2"],
        ["A1", "B2", "crème", "B2"],
        ["C3", "", "salt, fine", ""],
    ]


@pytest.mark.parametrize("text", ["=1+1", "@x", "-5% voucher", "+1", "  =1", "\t=1", '=A1,"x"'])
def test_csv_holds_no_formula(text):
    row = csv_rows(result(([-5, text], 1, 1.0), names={-5: text}))[1]
    assert row[4:] == ["-5", f"'{text}", f"'{text}", f"'{text}"]


@pytest.mark.parametrize("text", ['say "hi"', "two\nlines", "two\r\nlines", "a;b", "a\tb"])
def test_csv_quotes_separators_and_line_breaks(text):
    assert csv_rows(result(([text], 1, 1.0)))[1][4:] == [text]


def test_csv_has_a_byte_order_mark_only_in_a_file_that_needs_it(tmp_path):
    NAMED.write(tmp_path / "named.csv")
    NUMBERED.write(tmp_path / "numbered.csv")
    assert (tmp_path / "named.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"length")
    assert (tmp_path / "numbered.csv").read_bytes().startswith(b"length")
    assert text_of(NAMED, "csv").startswith("length")


def test_json_lines_have_names_only_when_there_are_any():
    plain = json.loads(text_of(NUMBERED, "jsonl").splitlines()[0])
    assert plain == {"items": [1, 3, 5], "count": 3, "support": 0.3, "occupancy": 0.623160948967}
    assert json.loads(text_of(NAMED, "jsonl").splitlines()[0])["names"] == ["crème", "B2"]


@seeded
@given(st.lists(st.text(st.characters(), min_size=1) | st.integers(), min_size=1, unique=True))
def test_json_lines_keep_items_exactly(items):
    patterns = result((items, 1, 1.0))
    (line,) = text_of(patterns, "jsonl").splitlines()
    assert tuple(json.loads(line)["items"]) == patterns[0].items


def test_parquet_keeps_text_exactly(tmp_path):
    items = sorted([*HOSTILE, "=1+1"])
    result((items, 2, 0.5), names={item: item * 2 for item in items}).write(tmp_path / "r.parquet")
    names = [item * 2 for item in items]
    assert pl.read_parquet(tmp_path / "r.parquet").to_dicts() == [
        {"items": items, "count": 2, "support": 0.2, "occupancy": 0.5, "names": names}
    ]


@pytest.mark.parametrize(
    ("kind", "words"), [("all", "High"), ("closed", "Closed high"), ("maximal", "Maximal high")]
)
def test_spmf_states_the_kind_even_after_slicing_and_pickling(kind, words):
    patterns = pickle.loads(pickle.dumps(result(([1, 3], 3, 0.625), kind=kind)[:1]))
    assert text_of(patterns, "spmf") == (
        f'@FILETYPE="{words} utility-occupancy itemsets"\n1 3 #SUP: 3 #UO: 0.625\n'
    )


def test_spmf_numbers_text_items_above_the_integers():
    patterns = result(([7, "7", "A1"], 1, 1.0), names={7: "tea", "A1": "two\nlines"}, unused=[9])
    assert text_of(patterns, "spmf").splitlines()[1:] == [
        "@ITEM=7=tea",
        "@ITEM=10=7",
        "@ITEM=11=two\\nlines (A1)",
        "7 10 11 #SUP: 1 #UO: 1.0",
    ]


def test_spmf_renumbers_negative_items():
    lines = text_of(result(([-4, 1], 1, 1.0)), "spmf").splitlines()
    assert lines[1:] == ["@ITEM=1=-4", "@ITEM=2=1", "1 2 #SUP: 1 #UO: 1.0"]


@pytest.mark.parametrize("format", ["table", "csv", "jsonl", "spmf"])
def test_no_text_format_lets_control_characters_through(format):
    patterns = result((HOSTILE, 1, 1.0), names={item: item + "!" for item in HOSTILE})
    assert text_of(patterns, format).replace("\n", "").isprintable()


def test_empty_result_writes_its_header(tmp_path):
    assert text_of(result(n_baskets=0), "csv") == "length,count,support,occupancy,item_1\n"
    assert text_of(result(), "jsonl") == ""
    assert text_of(result(), "spmf").count("\n") == 1
    assert repr(result()) == "0 patterns in 10 baskets\noccupancy  count  support  items"
    NAMED[:0].write(tmp_path / "r.parquet")
    assert pl.read_parquet(tmp_path / "r.parquet").schema["items"] == pl.List(pl.String)


@pytest.mark.parametrize(
    ("name", "format"),
    [("r.CSV", "csv"), ("r.ndjson", "jsonl"), ("r.txt", "spmf"), ("r", "table")],
)
def test_extension_chooses_the_format(tmp_path, name, format):
    NUMBERED.write(tmp_path / name)
    NUMBERED.write(tmp_path / f"{name}.gz")
    assert (tmp_path / name).read_text() == text_of(NUMBERED, format)
    assert gzip.decompress((tmp_path / f"{name}.gz").read_bytes()) == (tmp_path / name).read_bytes()


@pytest.mark.parametrize(("name", "format"), [("r.ods", None), ("r.csv", "excel")])
def test_unknown_format_is_refused(tmp_path, name, format):
    with pytest.raises(ValueError, match="one of table, csv, jsonl, spmf, parquet"):
        NUMBERED.write(tmp_path / name, format)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("convert", [Patterns.to_pandas, Patterns.to_polars])
def test_frames_have_the_documented_columns(convert):
    columns = ["items", "length", "count", "support", "occupancy"]
    frame = convert(NUMBERED)
    assert list(frame.columns) == list(convert(result(n_baskets=0)).columns) == columns
    assert [list(items) for items in frame["items"]] == [[1, 3, 5], [3]]
    figures = [list(frame[column]) for column in columns[1:]]
    assert figures == [[3, 1], [3, 10], [0.3, 1.0], [0.623160948967, 0.5]]
    assert list(convert(NAMED, names=True)["names"][0]) == ["crème", "B2"]
    assert list(convert(NAMED).columns) == columns


@pytest.mark.parametrize("items", [(7, "7"), (1, 2**70), (-(2**63) - 1, 0)])
def test_mixed_and_huge_items_are_kept_by_pandas_and_spelled_out_by_polars(items):
    patterns = result((items, 1, 1.0))
    assert patterns.to_pandas()["items"][0] == items
    assert patterns.to_polars()["items"].to_list() == [[str(item) for item in items]]


def test_changing_a_frame_leaves_the_result_alone():
    frame = NUMBERED.to_pandas()
    frame.loc[0, "count"] = 99
    assert NUMBERED[0].count == 3


UNITS = st.integers(0, 10**12) | st.builds(
    lambda units, places: round(units, -places), st.integers(0, 10**12), st.integers(0, 12)
)


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 300), st.lists(st.integers(0, 300), max_size=3), UNITS)),
    st.text("a,é", max_size=2),
    st.integers(1, 200),
)
def test_rows_are_their_fields_in_turn_in_chunks_of_any_size(rows, separator, size):
    keys, lists, units = ([row[at] for row in rows] for at in range(3))
    offsets = offsets_of(np.array(list(map(len, lists)), np.int64))
    parts = [
        fields.listing(np.array([k for own in lists for k in own], "i4"), offsets, hex, separator),
        "|",
        fields.by_key(np.array(keys, np.int64), "é{}".format),
        *fields.fractions(np.array(units) / 1e12, ";"),
        "\n",
    ]
    expected = "".join(
        f"{separator.join(map(hex, own))}|é{key};"
        f"{np.format_float_positional(share / 1e12, trim='0')}\n"
        for key, own, share in rows
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fields, "_CHUNK_CHARACTERS", size)
        assert b"".join(fields.rows(parts, len(rows))).decode() == expected


def test_large_result_comes_in_bounded_chunks_of_whole_rows():
    pieces = list(chunks(record_of(NUMBERED[np.zeros(50_000, int)]), "jsonl"))
    assert max(map(len, pieces)) < 300_000
    assert all(piece.endswith(b"}\n") for piece in pieces)
    assert sum(piece.count(b"\n") for piece in pieces) == 50_000


@pytest.mark.parametrize(
    ("items", "numbers"),
    [
        ([7, 2**31 - 1], {}),
        ([7, 2**31, 5012345678900], {8: 2**31, 9: 5012345678900}),
        ([7, 2**31 - 1, "tea"], {1: 7, 2: 2**31 - 1, 3: "tea"}),
    ],
)
def test_spmf_numbers_fit_32_bits(items, numbers, tmp_path):
    HUOPMPlus(1, 1).fit([items]).patterns_.write(tmp_path / "out.spmf")
    _, *names, pattern = (tmp_path / "out.spmf").read_text().splitlines()
    assert names == [f"@ITEM={number}={item}" for number, item in numbers.items()]
    assert [numbers.get(int(n), int(n)) for n in pattern.split(" #")[0].split()] == items
