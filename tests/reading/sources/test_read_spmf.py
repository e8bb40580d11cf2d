import gzip
import io
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.examples import examples
from support.reading import notes_of

import huopm
from huopm import InputError, InputWarning
from huopm._base.holder import record_of
from huopm._reading.sources import spmf, spmf_tokens, spmf_tokens_fallback

CLEAN = "1 4:14:6 8\n2 4 7:20:5 5 10\n"
BASKETS = [{1: 6, 4: 8}, {2: 5, 4: 5, 7: 10}]


def read(text, **options):
    return huopm.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


@pytest.fixture(params=["compiled", "plain"])
def _tokenizer(request, monkeypatch):
    twin = spmf_tokens_fallback if request.param == "plain" else spmf_tokens
    monkeypatch.setattr(spmf, "scan", twin.scan)


@pytest.mark.usefixtures("_tokenizer")
class TestOnBothTokenizers:
    @pytest.mark.parametrize(
        "saved",
        [
            CLEAN,
            CLEAN.rstrip(),
            CLEAN.replace("\n", "\r\n"),
            CLEAN.replace("\n", "\r"),
            CLEAN.replace(" ", "\t"),
            CLEAN.replace(":", " : ").replace("\n", " \n\n"),
            "\ufeff" + CLEAN,
            "# order, item\n% more\n@CONVERTED_FROM_TEXT\n" + CLEAN + "# end",
            "Sales of the shop\n" + CLEAN,
            "Exported 2024-01-31 10:30:00\n\n" + CLEAN,
            "2024 sales\n" + CLEAN,
            "4 1:14.0:8e0 +6.\n7 2 4:2E1:10 .5e1 5\n",
            "1 4 1:14:2 8 4\n2 4 7:20:5 5 10\n",
            CLEAN.encode("utf-16"),
            CLEAN.encode("utf-16-be"),
            gzip.compress(CLEAN.encode(), mtime=0),
        ],
    )
    def test_every_way_of_saving_gives_the_same_baskets(self, saved):
        baskets = read(saved)
        assert list(baskets) == BASKETS
        assert record_of(baskets).totals.tolist() == [14, 20]

    def test_item_lines_give_names(self):
        baskets = read("@ITEM=7=Green tea\n@ITEM=1=a=b crème\n@ITEM=99=unsold\n" + CLEAN)
        assert baskets.names == {7: "Green tea", 1: "a=b crème"}

    def test_items_without_utilities_are_one_unit_each(self):
        baskets = read("1 2 2\n3\n")
        assert list(baskets) == [{1: 1, 2: 2}, {3: 1}]
        assert notes_of(baskets) == ("no utilities in the file: one unit per item",)

    def test_items_without_utilities_take_profits(self):
        assert list(read("1 2 2\n", profits={1: 5, "2": 3})) == [{1: 5, 2: 6}]

    def test_ids_may_be_huge(self):
        assert read(f"{2**63 - 1} 0 5000000000:3:1 1 1\n").items == (0, 5_000_000_000, 2**63 - 1)

    def test_many_ids_with_the_same_low_bits_stay_apart(self):
        ids = [n << 32 for n in range(10_000)]
        assert read("\n".join(map(str, ids + ids))).items == tuple(ids)

    def test_the_declared_total_is_the_denominator(self):
        assert record_of(read("1 2:100:3 4\n")).totals.tolist() == [100]

    def test_a_total_within_rounding_of_decimals_becomes_the_sum(self):
        assert record_of(read("1 2:0.3:0.1 0.2\n")).totals.tolist() == [0.1 + 0.2]

    def test_a_negative_utility_is_left_out_and_the_total_covers_the_rest(self):
        with pytest.warns(InputWarning, match=r"1 line .*negative.*line 2, item 3"):
            baskets = read("1:5:5\n2 3:6:10 -4\n")
        assert list(baskets) == [{1: 5}, {2: 10}]
        assert record_of(baskets).totals.tolist() == [5, 10]

    def test_nan_is_left_out(self):
        with pytest.warns(InputWarning, match="1 line with an empty or NaN"):
            assert list(read("1 2:5:NaN 5\n")) == [{2: 5}]

    @pytest.mark.parametrize(
        ("line", "message"),
        [
            ("1 2:6:3 4", "declared total 6 is below the sum of the utilities, 7"),
            ("1 2:999999999999:999999999999 1", "declared total"),
            ("1 2:0.29999:0.1 0.2", "declared total"),
            ("1 2:-2:3 -4", "declared total"),
            ("1 2:7:7", "2 items but 1 utility"),
            ("1:7:3 4", "1 item but 2 utilities"),
            ("1 x:7:3 4", "the item 'x'"),
            ("1 -2:7:3 4", "the item '-2'"),
            (f"{2**63}:1:1", "the item"),
            ("1 2:7:3 inf", "the utility 'inf'"),
            ("1 2:7:3 1e999", "infinite"),
            ("1 2:1e999:3 1", "infinite"),
            ("1 2:1e308:1e308 1e308", "too large"),
            ("1 2:7,5:3 4", "the total '7,5'"),
            ("1 2", "expected items:total:utilities"),
            ("1 2:7:3 4:9", "expected items:total:utilities"),
            ("Some words", "expected items:total:utilities"),
        ],
    )
    def test_a_fault_is_named_with_its_line(self, line, message):
        with pytest.raises(InputError, match=f"^line 4.*{message}"):
            read(f"# comment\n1:1:1\n\n{line}\n1:1:1\n")

    @pytest.mark.parametrize("line", ["1 x:7:3 4", "x 1:7:3 4", "a b:7:3 4", "1 2:x:3 4", "1 2 x"])
    def test_a_faulty_first_basket_is_not_taken_for_a_title(self, line):
        with pytest.raises(InputError, match=r"^line 1"):
            read(f"{line}\n{CLEAN}", format="spmf")

    @pytest.mark.parametrize(
        "saved",
        ["2, 1, 3, 4\n1, 4", "2,1,3,4\n1,4,,\n", "Foodmart\r\n2 ,1,\t3.0, 4\r\n\r\n1, 4\r\n"],
    )
    def test_quantities_are_multiplied_by_profits(self, saved):
        assert list(read(saved, profits={1: 10, 4: 0.5})) == [{1: 20, 4: 1.5}, {4: 0.5}]

    def test_quantities_without_profits_are_the_utilities(self):
        assert list(read("2, 1, 3, 4\n", format="quantities")) == [{1: 2, 4: 3}]

    @pytest.mark.parametrize(
        ("line", "message"), [("2, 1, 3", "pairs"), ("2, , 3, 4", "item ''"), ("1, 2.5", "item")]
    )
    def test_a_fault_among_quantities_is_named_with_its_line(self, line, message):
        with pytest.raises(InputError, match=f"^line 2.*{message}"):
            read(f"1, 1\n{line}\n", format="quantities")


def test_utilities_and_profits_do_not_go_together():
    with pytest.raises(InputError, match="utilities of its own"):
        read(CLEAN, profits={1: 1})


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("2, 1, 3, 4\n1, 4\n", {}, "--profits"),
        ("1,5\n1,7\n2,5\n", {"profits": {5: 1, 7: 1}}, "--input-format quantities"),
        ("1\t5\t2\n1\t7\t1\n2\t5\t1\n", {}, "--input-format spmf"),
    ],
)
def test_bare_numbers_that_could_be_a_table_are_not_guessed_at(text, options, advice):
    with pytest.raises(InputError, match=advice):
        read(text, **options)


def test_reading_needs_no_heavy_library_and_no_compiled_module(tmp_path):
    (tmp_path / "baskets.txt").write_text(CLEAN)
    (tmp_path / "quantities.txt").write_text("2, 1\n")
    (tmp_path / "profits.txt").write_text("1, 3\n")
    script = """
import sys
sys.modules["huopm._reading.sources.spmf_tokens"] = None
sys.modules["huopm._reading.cells.numbering"] = None
import huopm
from huopm._arguments import as_reading
folder = sys.argv[1]
assert huopm.read(f"{folder}/baskets.txt").shape == (2, 4)
assert huopm.read(f"{folder}/quantities.txt", profits=f"{folder}/profits.txt")[0] == {1: 6}
assert as_reading([["a"], {"b": 2}], None)[0].item_counts.tolist() == [1, 1]
assert len(huopm.datasets.make_quest(5)) == 5
print(*{"polars", "narwhals", "chardet", "pandas", "scipy"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout.strip()) == (0, "", "")


ids = st.integers(0, 30).map(str) | st.integers(0, 2**64).map(str)
numbers = st.one_of(
    st.integers(-5, 10**22).map(str),
    st.floats().map(repr),
    st.from_regex(r"[-+]?[0-9]{0,18}\.?[0-9]{0,25}([eE][-+]?[0-9]{1,7})?", fullmatch=True),
)
pairs = st.lists(st.tuples(ids, numbers), max_size=4)
sound_lines = {
    spmf_tokens_fallback.UTILITIES: st.builds(
        lambda p, total: f"{' '.join(i for i, _ in p)}:{total}:{' '.join(n for _, n in p)}",
        pairs,
        numbers,
    ),
    spmf_tokens_fallback.ITEMS: st.lists(ids, max_size=5).map(" ".join),
    spmf_tokens_fallback.QUANTITIES: pairs.map(lambda p: ", ".join(f"{n},{i}" for i, n in p)),
}
pieces = st.sampled_from([*"0129 \t:,.-+e#@\r\n\0\x0bé", "nan", "NaN", "inf", "1" * 401, "0" * 390])


@pytest.mark.parametrize("grammar", sound_lines)
@settings(derandomize=True, max_examples=examples(400), deadline=None)
@given(data=st.data())
def test_the_two_tokenizers_agree(grammar, data):
    text = "\n".join(data.draw(st.lists(sound_lines[grammar], max_size=4)))
    for piece in data.draw(st.lists(pieces, max_size=3)):
        at = data.draw(st.integers(0, len(text)))
        text = text[:at] + piece + text[at:]
    *ours, fault = spmf_tokens.scan(text.encode(), 0, grammar)
    *theirs, plain_fault = spmf_tokens_fallback.scan(text.encode(), 0, grammar)
    assert fault == plain_fault
    if fault < 0:
        for one, other in zip(ours, theirs, strict=True):
            np.testing.assert_array_equal(one, other, strict=True)


@pytest.mark.parametrize(("start", "grammar"), [(-1, 0), (6, 0), (0, 3)])
def test_the_compiled_tokenizer_checks_its_arguments(start, grammar):
    with pytest.raises(ValueError, match="offset or grammar"):
        spmf_tokens.scan(b"1:1:1", start, grammar)
