"""Long input is read in batches, and nothing that a user sees depends on their size."""

import csv
import errno
import gzip
import io
import json
import os
import re
import sqlite3
import sys
import warnings
import zipfile

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.examples import examples, seeds
from support.reading import as_parquet, notes_of
from support.shops import Shop

import huopm
from huopm._base import content, limits, threads
from huopm._reading.sources import csv_table
from huopm._reading.sources.csv_cells import PADDING, Cells, hashes_of, split_block
from huopm.cli import main

FIELD = r' *(?:"(?:[^"]|"")*"|(?:[^", \n][^,\n]*)?)'
NO_NAMES = hashes_of([])


@settings(max_examples=examples(600))
@given(st.text('ab ,"\n', min_size=1, max_size=14), st.integers(1, 4), st.integers(0, 70))
def test_well_formed_text_is_split_as_the_standard_library_does(text, width, n_before):
    text = "c" * n_before + "\n" + text + "\n" + "d" * 64
    row = rf"{FIELD}(?:,{FIELD}){{0,{width - 1}}}"
    padded = text.encode() + b"\n" * PADDING
    block = split_block(padded, ord(","), np.arange(width, dtype=np.int32), width, False, NO_NAMES)
    if not re.fullmatch(rf"{row}(?:\n{row})*", text):
        assert block is None or block.n_bytes < len(text)
        return
    codes, distinct = np.empty((width, block.n_rows), np.int32), []
    for at in range(width):
        (cells := Cells()).number_block(block, at, codes[at])
        distinct.append(cells.joined().decode().split("\0"))
    reader = csv.reader(io.StringIO(text), skipinitialspace=True)
    for at, fields in enumerate(reader):
        ours = [own[code] for own, code in zip(distinct, codes[:, at], strict=True)]
        assert ours == fields + [""] * (width - len(fields))
        assert at + 1 + sum(own <= at for own in block.breaks) == reader.line_num
    assert block.n_rows == at + 1


def test_blocks_and_series_give_codes_by_first_appearance():
    random, cells, seen = np.random.default_rng(0), Cells(), {}
    for turn in range(6):
        ids = [f"{'id' * (n % 9)}{n}" for n in random.integers(0, 120_000, 30_000).tolist()]
        codes = np.empty(len(ids), np.int32)
        if turn % 2:
            cells.number_series(pl.Series(["before", *ids])[1:], codes)
        else:
            text = "\n".join(ids).encode() + b"\n" * PADDING
            block = split_block(text, ord(","), np.zeros(1, np.int32), 1, False, NO_NAMES)
            cells.number_block(block, 0, codes)
        assert codes.tolist() == [seen.setdefault(each, len(seen)) for each in ids]
    assert cells.joined().decode().split("\0") == [*seen, ""]


@pytest.mark.parametrize("cells", [[1], [None], ["a", None], ["a", "b", "c"]])
def test_only_text_with_no_null_is_numbered(cells):
    with pytest.raises(ValueError, match="the series"):
        Cells().number_series(pl.Series(cells), np.empty(2, np.int32))


@pytest.mark.parametrize("item", ["a\0b", "a\r\nb", None])
def test_any_text_of_parquet_reads_alike_in_batches(monkeypatch, item):
    data = as_parquet(pl.DataFrame({"order_id": range(99), "item": ["tea", item, ""] * 33}))
    assert len(assert_alike(monkeypatch, lambda: io.BytesIO(data))[0]) == (66 if item else 33)


@pytest.mark.parametrize("text", [b"", b"a,b\n", b"a" * 99])
def test_text_with_no_padding_is_not_split(text):
    with pytest.raises(ValueError, match="needs padding"):
        split_block(text, ord(","), np.zeros(1, np.int32), 1, False, NO_NAMES)


@pytest.mark.parametrize("missing", [[], ["huopm._reading.sources.csv_cells"]], ids=str)
def test_a_large_file_reads_alike_without_the_compiled_modules(tmp_path, monkeypatch, missing):
    for name in missing:
        monkeypatch.setitem(sys.modules, name, None)
    rows = "".join(f'{n // 2},"tea,\n{n % 2}",{n + 1}\n' for n in range(70_000))
    (tmp_path / "sales.csv").write_text("order_id,item,value\n" + rows + "0,jam,-1\n")
    with pytest.warns(huopm.InputWarning, match="first: line 140002"):
        sales = huopm.read(tmp_path / "sales.csv")
    assert (len(sales), sales[-1]) == (35_000, {"tea,\n0": 69_999, "tea,\n1": 70_000})


def use_tiny_batches(monkeypatch, size=50):
    monkeypatch.setattr(limits, "BLOCK_BYTES", size)
    monkeypatch.setattr(limits, "BATCH_ROWS", size // 3)


def outcome(source):
    """All that a user sees of a reading."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            sales = huopm.read(source(), net_returns=False)  # a return shows its place
        except huopm.InputError as error:
            return str(error)
    baskets = [list(basket.items()) for basket in sales]
    return baskets, sales.basket_ids, notes_of(sales), [str(each.message) for each in caught]


def assert_alike(monkeypatch, source):
    whole = outcome(source)
    for size in (7, 50, 333):
        with monkeypatch.context() as patch:
            use_tiny_batches(patch, size)
            assert outcome(source) == whole
    return whole


LINES = pl.DataFrame(
    {
        "order_id": [f"A{n % 40}" for n in range(150)],  # each basket's lines lie far apart
        "item": [("tea", 'thé\n"vert"', " jam ", "fig, dried")[n % 7 % 4] for n in range(150)],
        "qty": [1 + n % 3 for n in range(149)] + [-1],
        "price": [2.0] * 140 + [2.5] * 10,
        "status": ["1"] * 120 + ["cancelled"] + ["1"] * 29,
    }
)
TEXT = LINES.write_csv()


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sales.csv", data)
    return file.getvalue()


FILES = {
    "csv": (TEXT.encode(), "line 194"),
    "no last line break": (TEXT.encode()[:-1], "line 194"),
    "Windows": (b"\xef\xbb\xbf" + TEXT.replace("\n", "\r\n").encode() + b"\x1a", "line 194"),
    "a declared separator": (b"sep=;\n" + LINES.write_csv(separator=";").encode(), "line 195"),
    "spare separators": (re.sub("(?m)(?<=[1d])$", ",", TEXT).encode(), "line 194"),
    "UTF-16": (TEXT.encode("utf-16"), "line 194"),
    "Windows-1252": (TEXT.encode("cp1252"), "line 194"),
    "gzip": (gzip.compress(TEXT.encode()[:999]) + gzip.compress(TEXT.encode()[999:]), "line 194"),
    "zip": (zipped(TEXT.replace("\n", "\r\n")), "line 194"),
    "Parquet": (as_parquet(LINES), "row 150"),
    "JSON Lines": (("\n" + LINES.write_ndjson()).encode(), "line 151"),
    "JSON": (json.dumps(LINES.to_dicts()).encode(), "object 150"),
}


@pytest.mark.parametrize("is_piped", [False, True])
@pytest.mark.parametrize("kind", FILES)
def test_each_format_reads_alike_in_tiny_batches(tmp_path, monkeypatch, kind, is_piped):
    (data, last), path = FILES[kind], tmp_path / "sales[1]"
    path.write_bytes(data)
    baskets, _, _, warned = assert_alike(
        monkeypatch, lambda: io.BytesIO(data) if is_piped else path
    )
    sold = LINES.filter(pl.col("qty") > 0, pl.col("status") == "1")
    assert sum(value for each in baskets for _, value in each) == sold["qty"].dot(sold["price"])
    assert f"first: {last})" in warned[-1]


def test_gaps_among_the_floats_of_parquet_stay_gaps_in_batches(monkeypatch):
    floats = {"order_id": [None, *map(float, range(98)), 3.0], "value": [2.5] * 99 + [None]}
    data = as_parquet(pl.DataFrame(floats | {"item": "tea"}))
    baskets, ids, _, [warned] = assert_alike(monkeypatch, lambda: io.BytesIO(data))
    assert (baskets, list(ids)) == ([[("tea", 2.5)]] * 98, list(range(98)))
    assert "2 lines with an empty" in warned


@pytest.mark.parametrize("seed", seeds(8))
def test_a_generated_shop_reads_alike_in_tiny_batches(monkeypatch, seed):
    data = Shop(seed).saved()
    whole = outcome(lambda: io.BytesIO(data))
    use_tiny_batches(monkeypatch, 200)
    assert outcome(lambda: io.BytesIO(data)) == whole


def test_several_files_a_cursor_and_a_lazy_frame_read_alike(tmp_path, monkeypatch):
    for number, part in enumerate(LINES.sort("order_id").iter_slices(76)):
        (tmp_path / f"{number}.csv.gz").write_bytes(gzip.compress(part.write_csv().encode()))
    database = sqlite3.connect(":memory:")
    database.execute(f"CREATE TABLE lines ({', '.join(LINES.columns)})")
    database.executemany("INSERT INTO lines VALUES (?, ?, ?, ?, ?)", LINES.rows())
    assert len(assert_alike(monkeypatch, lambda: tmp_path / "*.gz")[0]) >= 40
    baskets = assert_alike(monkeypatch, lambda: database.execute("SELECT * FROM lines"))[0]
    database.close()
    use_tiny_batches(monkeypatch)
    with pytest.warns(huopm.InputWarning):
        lazily = huopm.Transactions.from_frame(LINES.lazy(), net_returns=False)
    assert list(lazily) == list(map(dict, baskets))


@pytest.mark.parametrize(
    ("last", "fault"),
    [
        (b"9,tea,1,2,1,spare", "line 195 has 6 fields"),
        (b'9,"tea,1,2,1\n9,jam,1,2,1', "line 195: a quote opens here"),
        (b"9,tea,x,2,1", "line 195, column 'qty'"),
        (b'9,tea,1,"2,5",1', "line 195, column 'price': '2,5' has another decimal mark"),
        (b"9,t\0a,1,2,1", "line 195 holds a NUL byte"),
        (b"9,t\xffa,1,2,1", "line 195 is not valid utf-8"),
    ],
)
def test_a_fault_in_the_last_batch_is_named_with_its_line(monkeypatch, last, fault):
    assert fault in assert_alike(monkeypatch, lambda: io.BytesIO(TEXT.encode() + last))


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_so_is_one_of_an_encoding(monkeypatch, encoding):
    data = f"\ufeff{TEXT}9,\ud800a".encode(encoding, "surrogatepass")
    assert "line 195 is not valid utf-16" in assert_alike(monkeypatch, lambda: io.BytesIO(data))


@pytest.mark.parametrize(
    ("last", "item", "value"),
    [("2,café,3".encode("cp1252"), "café", 3), (b'2,fig,"0,5"', "fig", 0.5)],
)
def test_the_last_line_has_its_say_on_all_others(monkeypatch, last, item, value):
    first = b'1,tea,"1,250"\n' if value < 1 else b"1,tea,1.25\n"
    data = b"order,item,value\n" + first * 80 + last
    baskets = assert_alike(monkeypatch, lambda: io.BytesIO(data))[0]
    assert baskets == [[("tea", 100)], [(item, value)]]


def test_a_file_that_changes_while_it_is_read_is_refused(tmp_path, monkeypatch):
    (path := tmp_path / "sales.csv").write_bytes(TEXT.encode())
    use_tiny_batches(monkeypatch)
    split = csv_table._blocks
    monkeypatch.setattr(csv_table, "_blocks", lambda *a: os.truncate(path, 900) or split(*a))
    with pytest.raises(huopm.InputError, match="changed while it was read"):
        huopm.read(path)


def test_without_a_folder_for_temporary_files_memory_serves(monkeypatch):
    whole = outcome(lambda: io.BytesIO(FILES["gzip"][0]))
    use_tiny_batches(monkeypatch)
    monkeypatch.setattr("tempfile.tempdir", "/no/such/folder")
    assert outcome(lambda: io.BytesIO(FILES["gzip"][0])) == whole


@pytest.mark.parametrize("room", [0, 1000, 2500])
def test_memory_takes_over_when_the_temporary_folder_fills_up(monkeypatch, tmp_path, room):
    class OnFullDisk(io.FileIO):
        def write(self, data):
            if self.tell() >= room:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: room - self.tell()])

    files = []

    def temporary_file():
        files.append(io.BufferedRandom(OnFullDisk(tmp_path / str(len(files)), "w+")))
        return files[-1]

    monkeypatch.setattr(limits, "BLOCK_BYTES", 10)
    monkeypatch.setattr("tempfile.TemporaryFile", temporary_file)
    chunks, store = [bytes([n]) * 300 for n in range(10)], content.Store()
    first, second = store.keep(chunks[:5]), store.keep(chunks[5:])
    assert first[:] + second[:] == b"".join(chunks)
    assert [file.closed for file in files] == [True]  # which gives the room back
    monkeypatch.setattr(limits, "most_unpacked_bytes", lambda: 2999)
    with pytest.raises(huopm.LimitError, match="nor half of the memory: name another folder"):
        content.Store().keep(chunks)


def test_many_members_that_pass_the_limit_are_refused(monkeypatch):
    data = gzip.compress(b"1 2 3 4\n" * 1000) * 12
    monkeypatch.setattr(limits, "most_unpacked_bytes", lambda: 96_000)
    assert len(huopm.read(io.BytesIO(data))) == 12_000
    monkeypatch.setattr(limits, "most_unpacked_bytes", lambda: 80_000)
    with pytest.raises(huopm.LimitError, match="unpacks to more than"):
        huopm.read(io.BytesIO(data))


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
@pytest.mark.parametrize("kind", ["csv", "spare separators", "Parquet", "JSON Lines"])
@pytest.mark.parametrize("progress", [True, False, "auto"])
def test_a_long_read_shows_a_bar_if_that_is_wanted(monkeypatch, capsys, kind, progress):
    use_tiny_batches(monkeypatch)
    monkeypatch.setattr(threads, "_PATIENCE_SECONDS", 0)
    huopm.read(io.BytesIO(FILES[kind][0]), progress=progress)
    assert ("reading " in capsys.readouterr().err) == (progress is True)


def test_ctrl_c_leaves_the_other_blocks_unread(tmp_path, monkeypatch):
    (path := tmp_path / "sales.csv").write_bytes(TEXT.encode() * 50)
    use_tiny_batches(monkeypatch)
    calls = []

    def interrupt(**sizes):
        raise KeyboardInterrupt

    def counted(*arguments):
        calls.append(arguments)
        return split_block(*arguments)

    monkeypatch.setattr(csv_table, "check_sizes", interrupt)
    monkeypatch.setattr("huopm._reading.sources.csv_cells.split_block", counted)
    assert main(["info", str(path)]) == 130
    assert 0 < len(calls) < 40
