"""What `write` saved as Parquet comes back whole, and anything else gets an error that says why."""

import gzip
import io
import json
import math
import pickle
import random
import zlib
from base64 import b64decode, b64encode
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.examples import examples
from support.released import without_later_keys

import huopm
from huopm import HUOPMPlus, InputError, load
from huopm._base.advice import giving_flags
from huopm.cli import main
from huopm.datasets import DEMO_FILE

SALES = huopm.read(DEMO_FILE, by="store")
STORED = Path(__file__).parents[1] / "stored"
NAMED = huopm.Transactions.from_frame(
    pl.DataFrame(
        [(n // 2, f"c{n % 6}", f"Thé ({n % 6})", 1.0 + n % 3) for n in range(600)],
        ["order", "sku", "description", "value"],
        orient="row",
    )
)
RESULTS = {
    "patterns": lambda: HUOPMPlus(5, 0.1, kind="closed").fit(SALES).patterns_,
    "no patterns": lambda: HUOPMPlus(1.0).fit(SALES).patterns_,
    "7 and '7'": lambda: HUOPMPlus(1, 0).fit([[7, "7", 2**70], [7, "a"]]).patterns_,
    "integers among text": lambda: HUOPMPlus(2, 0).fit([[7, "a"], [7, "b"]]).patterns_,
    "findings": lambda: huopm.summarize(SALES, exclude=["milk"]),
    "named findings": lambda: huopm.summarize(NAMED),
    "a slice": lambda: huopm.summarize(SALES)[::-2],
    "leads": lambda: huopm.summarize(SALES[:30]),
    "offers": lambda: huopm.suggest(SALES),
    "named offers": lambda: huopm.suggest(NAMED),
    "no offers": lambda: huopm.suggest(SALES[:20]),
    "comparison": lambda: huopm.compare(SALES, [["beer"], ["beer", "absent"]]),
    "by number": lambda: huopm.compare(SALES, groups=[n % 3 / 2 for n in range(400)]),
    "no comparison": lambda: huopm.compare(SALES, []),
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(result):
    result.write("result.parquet")
    return Path("result.parquet").read_bytes()


def rewritten(data, frame=lambda frame: frame, **head):
    metadata = pl.read_parquet_metadata(io.BytesIO(data))
    metadata = {key: text for key, text in metadata.items() if key.startswith("huopm")}
    metadata["huopm"] = json.dumps(json.loads(metadata["huopm"]) | head)
    frame(pl.read_parquet(data)).write_parquet(file := io.BytesIO(), metadata=metadata)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("file", ["result.parquet", "result.parquet.gz"])
@pytest.mark.parametrize("name", RESULTS)
def test_every_result_comes_back_whole(name, file):
    (result := RESULTS[name]()).write(file)
    loaded = load(file)
    assert (type(loaded), repr(loaded)) == (type(result), repr(result))
    assert loaded.to_pandas(True).equals(result.to_pandas(True))
    # A missing figure may come back as another of the many NaNs.
    assert "comparison" in name or "by" in name or loaded.__getstate__() == result.__getstate__()


def test_loaded_results_do_what_fresh_ones_do():
    findings, offers = huopm.summarize(SALES), huopm.suggest(SALES)
    saved(findings)
    assert any(each.variants for each in findings)
    assert list(loaded := load("result.parquet")) == list(findings)
    assert repr(huopm.compare(SALES, loaded)) == repr(huopm.compare(SALES, findings))
    assert huopm.Report(SALES, loaded).html() == huopm.Report(SALES, findings).html()
    loaded = load(io.BytesIO(saved(offers)))
    assert loaded.complete(["charcoal", "coffee"]) == offers.complete(["charcoal", "coffee"]) != []


def test_advice_that_a_command_saved_is_worded_for_python():
    with giving_flags():
        saved(leads := huopm.summarize(SALES[:30]))
        assert "--level category" in repr(leads)
    assert 'level="category"' in repr(load("result.parquet"))


@pytest.mark.parametrize("file", sorted(STORED.glob("*.parquet")), ids=lambda file: file.name)
def test_stored_files_load(file):
    printed = repr(load(file))
    if file.name.startswith("version_4"):
        printed = without_later_keys(printed)
    assert printed + "\n" == file.with_suffix(".txt").read_text("utf-8")


def test_other_programs_see_the_columns_of_json_lines(monkeypatch):
    monkeypatch.setattr("huopm._table.storage._PIECE", 100)
    saved(findings := huopm.summarize(NAMED))
    findings.write("result.jsonl")
    rows = list(map(json.loads, Path("result.jsonl").read_text("utf-8").splitlines()))
    assert pq.read_table("result.parquet").to_pylist() == rows
    assert load("result.parquet") == findings


@pytest.mark.parametrize("name", ["patterns", "no patterns", "named offers", "comparison"])
def test_json_is_one_array_of_the_objects_of_json_lines(name, monkeypatch):
    monkeypatch.setattr("huopm._table.fields._CHUNK_CHARACTERS", 200)
    (result := RESULTS[name]()).write("a.json")
    result.write("a.jsonl")
    lines = Path("a.jsonl").read_bytes().splitlines()
    assert json.loads(Path("a.json").read_bytes()) == list(map(json.loads, lines))


@pytest.mark.parametrize("head", [{"version": 99}, {"result": "Forecast"}, {"result": "read"}])
def test_a_later_version_is_named(head):
    with pytest.raises(InputError, match=r"^a newer huopm saved this .*Upgrade huopm"):
        load(rewritten(saved(huopm.suggest(SALES)), **head))


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.head(3),
        lambda frame: frame.reverse(),
        lambda frame: frame.drop("gain"),
        lambda frame: frame.with_columns(pl.col("count") + 1),
        lambda frame: frame.with_columns(offer=pl.lit("caviar")),
    ],
)
def test_rows_that_another_program_changed_are_refused(change):
    data = saved(offers := huopm.suggest(SALES))
    assert load(rewritten(data)) == offers
    with pytest.raises(InputError, match="damaged, or was changed"):
        load(rewritten(data, change))


@settings(max_examples=examples(60))
@given(st.integers(0, 2**32))
def test_damage_is_never_loaded_as_another_result(seed):
    findings, rng = huopm.summarize(SALES, top_k=3), random.Random(seed)
    data = bytearray(saved(findings))
    data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
    try:
        outcome = load(io.BytesIO(data[: rng.choice([None, None, len(data) // 2])]))
    except InputError:
        outcome = None
    assert outcome is None or outcome == findings


def test_a_cut_file_is_called_damaged():
    Path("cut.parquet").write_bytes(saved(huopm.suggest(SALES))[:-100])
    with pytest.raises(InputError, match=r"^cut.parquet: the file is damaged"):
        load("cut.parquet")


def test_what_is_no_result_is_named():
    findings = huopm.summarize(SALES)
    findings.write("findings.csv")
    findings.to_polars().write_parquet("frame.parquet")
    pl.read_csv(DEMO_FILE).write_parquet("sales.parquet")
    Path("findings.pickle").write_bytes(pickle.dumps(findings))
    Path("empty").touch()
    reasons = {
        "findings.csv": "Only Parquet holds a whole one",
        "findings.pickle": "Only Parquet holds a whole one",
        "empty": "Only Parquet holds a whole one",
        "frame.parquet": "it has the columns of one, but not the rest",
        "sales.parquet": "give it to huopm.read",
    }
    for file, reason in reasons.items():
        with pytest.raises(InputError, match=f"^{file}: the file is no saved result.*{reason}"):
            load(file)


def test_an_array_of_objects_in_the_metadata_is_not_built():
    data = saved(huopm.summarize(SALES, top_k=1))
    metadata = pl.read_parquet_metadata(io.BytesIO(data))
    text = zlib.decompress(b64decode(metadata["huopm.0"]))
    assert b'"<i8"' in text
    body = b64encode(zlib.compress(text.replace(b'"<i8"', b'"|O"'))).decode()
    pl.read_parquet(data).write_parquet("x", metadata={"huopm": metadata["huopm"], "huopm.0": body})
    with pytest.raises(InputError, match=r"damaged.*OBJECT array"):
        load("x")


SPMF = """@FILETYPE="Closed high utility-occupancy itemsets"
@ITEM=3=Green tea
5 #SUP: 6 #UO: 1.0E-4
1 3 5  #SUP: 3 #UO: 0.6231609489674006

2 #SUP: 3 #UO: 1.0000000000000002
"""


@pytest.mark.parametrize(
    "data",
    [SPMF.encode(), SPMF.replace("\n", "\r\n").encode("utf-16"), gzip.compress(SPMF.encode())],
    ids=["plain", "windows", "gzip"],
)
def test_a_result_of_spmf_loads_in_order_and_has_no_support(data):
    patterns = load(io.BytesIO(data))
    rows = [(each.items, each.count, each.occupancy) for each in patterns]
    assert rows == [((2,), 3, 1), ((1, 3, 5), 3, 0.623160948967), ((5,), 6, 0.0001)]
    assert math.isnan(patterns[0].support)
    assert repr(patterns).splitlines()[::3] == [
        "3 patterns",
        "    62.3%      3        -  1 + Green tea + 5",
    ]
    patterns.write("again.jsonl")
    assert '"support": null' in Path("again.jsonl").read_text()
    patterns.write("again.txt")
    assert Path("again.txt").read_text().splitlines()[:2] == SPMF.splitlines()[:2]
    assert repr(load(io.BytesIO(saved(patterns)))) == repr(patterns)


@pytest.mark.parametrize(
    "line", ["1 2 #SUP: 3", "1 2 #SUP: 3 #UO: 1.5", "1 #SUP: 3 #UTIL: 40", "1 2"]
)
def test_a_line_that_is_no_pattern_is_named(line):
    with pytest.raises(InputError, match=r"^line 7: .* is no pattern"):
        load(io.BytesIO((SPMF + line).encode()))


@pytest.mark.parametrize("file", ["saved.txt", "saved.json", "saved.parquet"])
@pytest.mark.parametrize(
    "text",
    [
        "order,item,value\n1,2,1\n1,tea (green),1\n2,1,1\n2,green,3\n3,2,1\n",
        "order,sku,description,value\n1,2,Tea,1\n1,A,Jam (red),1\n2,1,Tea,1\n3,2,Tea,1\n",
        "@ITEM=7=2\n7 2:3:1 2\n7:1:1\n",
    ],
)
def test_saved_patterns_meet_their_own_items_again(file, text, capsys):
    Path("sales").write_text(text)
    counts = []
    for command in f"mine sales --min-count 1 -o {file}", "mine sales --min-count 1":
        assert main([*command.split(), *["--format", "jsonl"] * (file not in command)]) == 0
    assert main(["compare", "sales", "--patterns", file, "--format", "jsonl"]) == 0
    for row in map(json.loads, capsys.readouterr().out.splitlines()):
        counts.append((row["items"], row["count"]))
    assert sorted(counts[: len(counts) // 2]) == sorted(counts[len(counts) // 2 :])
