import bz2
import gzip
import io
import sys

import pytest
from support.reading import notes_of

import huopm
from huopm import InputError, LimitError
from huopm._base import limits

TEXT = "order,item,qty\n1,crème,2\n1,tea,1\n2,tea,3\n"
BASKETS = [{"crème": 2, "tea": 1}, {"tea": 3}]


def read(data, **options):
    return huopm.read(io.BytesIO(data), **options)


def test_the_content_decides_and_not_the_name(tmp_path):
    path = tmp_path / "sales [1].parquet"
    path.write_bytes(gzip.compress(TEXT.encode()))
    assert list(huopm.read(path)) == list(huopm.read(str(path))) == BASKETS


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    assert list(huopm.read("-")) == BASKETS


def test_a_stream_may_deliver_a_byte_at_a_time():
    class Trickle(io.BytesIO):
        def read(self, size=-1):
            return super().read(1)

    assert list(huopm.read(Trickle(gzip.compress(TEXT.encode())))) == BASKETS


def test_a_missing_file_is_the_usual_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        huopm.read(tmp_path / "none.csv")


@pytest.mark.parametrize("source", [io.StringIO(TEXT), [["a"]], TEXT.encode()])
def test_other_things_are_no_source(source):
    with pytest.raises(TypeError, match="binary"):
        huopm.read(source)


@pytest.mark.parametrize(
    "data",
    [b"", b"\n \n", b"\xef\xbb\xbf", b"# nothing\n", b"order,item\n", gzip.compress(b"", mtime=0)],
)
def test_a_file_without_baskets_is_empty(data):
    assert read(data).shape == (0, 0)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"],
)
def test_accents_survive_every_encoding(encoding):
    assert list(read(TEXT.encode(encoding))) == BASKETS


@pytest.mark.parametrize(
    ("encoding", "items"),
    [
        ("cp1252", ["£5 voucher", "Käse", "jalapeño", "1 € coin", "Children’s œuf"]),
        ("cp1250", ["żółty ser", "masło", "mąka", "jabłka"]),
        ("cp1252", ["Caffè", "Tiramisù"]),
        ("cp1250", ["Kuřecí řízek", "Světlé pivo", "Jablečná buchta", "Svíčková"]),
        ("cp1250", ["KUŘECÍ ŘÍZEK", "SVĚTLÉ PIVO", "JABLEČNÁ BUCHTA", "SVÍČKOVÁ"]),
        ("cp1254", ["Poğaça", "Sütlaç", "Fıstıklı baklava", "Şeker"]),
        ("cp1251", ["МОЛОКО 1 л", "ХЛЕБ БЕЛЫЙ", "ЯБЛОКИ"]),
        ("cp1251", ["молоко", "хлеб", "сыр", "яблоки"]),
        ("cp932", ["牛乳", "パン", "りんご", "お茶"]),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_stated(encoding, items):
    text = "order;item\n" + "".join(f"1;{item}\n" for item in items)
    baskets = read(text.encode(encoding))
    assert set(baskets.items) == set(items)
    assert f"encoding guessed as {encoding} (--encoding sets it)" in notes_of(baskets)


@pytest.mark.parametrize("n_before", [0, 30_000])
@pytest.mark.parametrize(
    ("row", "item"),
    [("tea,£2", "tea"), ("tea,2 €", "tea"), ("£5 voucher,2", "£5 voucher"), ("thé,2", "thé")],
)
def test_one_western_character_is_enough_wherever_it_stands(n_before, row, item):
    text = "order,item,price\n" + "1,jam,2.5\n" * n_before + f"2,{row}\n"
    assert read(text.encode("cp1252"))[-1] == {item: 2}


def test_another_code_page_may_show_only_late():
    text = "order,item\n" + "1,plain jam\n" * 30_000 + "2,молоко\n2,хлеб\n"
    assert read(text.encode("cp1251"))[1] == {"молоко": 1, "хлеб": 1}


def test_a_named_encoding_is_used():
    assert read("order,item\n1,čaj\n".encode("cp1250"), encoding="cp1250").items == ("čaj",)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (gzip.compress(TEXT.encode(), mtime=0)[:-12], {}, "cut short"),
        (b"\x1f\x8b" + TEXT.encode(), {}, "damaged"),
        (bz2.compress(TEXT.encode()), {}, "bzip2"),
        (b"PK\x03\x04 and no more", {}, "workbook is damaged"),
        (b"PAR1\x15 and no more", {}, "Parquet file is cut short"),
        (TEXT.encode() + b"3,\0,1\n", {}, "line 5 holds a NUL"),
        (TEXT.encode() + b"3,caf\xe9,1\n", {}, "line 5 is not valid utf-8"),
        (TEXT.encode("utf-16")[:-1], {}, "not valid utf-16"),
        (TEXT.encode("cp1252"), {"encoding": "utf-8"}, "line 2 is not valid utf-8"),
        (TEXT.encode(), {"encoding": "klingon"}, "no known encoding"),
        (TEXT.encode(), {"format": "xml"}, "must be one of"),
        (TEXT.encode(), {"format": "parquet"}, "not parquet: leave out --input-format"),
        (TEXT.encode(), {"sheet": "Sales"}, "--sheet does not apply"),
        (TEXT.encode(), {"separator": "::"}, "one ASCII character"),
        (TEXT.encode(), {"decimal": ";"}, "--decimal"),
        (b"1 2\n", {"format": "spmf", "item": "sku"}, "--item does not apply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(data, options, message):
    with pytest.raises(InputError, match=message):
        read(data, **options)


def test_an_endless_line_is_refused():
    class Endless:
        def read(self, size):
            return b"1" * size

    with pytest.raises(LimitError, match="line 1 is longer"):
        huopm.read(Endless())


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_line_may_reach_the_limit_but_not_pass_it(monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_TEXT_LINE_BYTES", 100)
    assert len(read(pack(b"1\n" * 70 + b"1 " * 50 + b"\n2\n"))) == 72
    with pytest.raises(LimitError, match="line 71 is longer than 100 bytes"):
        read(pack(b"1\n" * 70 + b"1 " * 50 + b"1\n2\n"))


@pytest.mark.parametrize("what", ["baskets", "items", "lines"])
@pytest.mark.parametrize("data", [TEXT.encode(), b"1 2\n3\n"])
def test_data_beyond_a_limit_is_refused(monkeypatch, what, data):
    monkeypatch.setattr(limits, f"MAX_{what.upper()}", 1)
    with pytest.raises(LimitError, match=what):
        read(data)
