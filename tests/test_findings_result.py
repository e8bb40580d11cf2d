"""`summarize` and its result, as a program uses them."""

import csv
import json
import pickle

import polars as pl
import pytest
from support.shoppers import independent_baskets, planted

from huopm import Finding, Findings, HUOPMPlus, InputError, Patterns, summarize
from huopm._table.text_columns import width
from huopm.datasets import load_demo

FIGURES = ["count", "support", "occupancy", "low", "high", "lift", "value", "variants", "customers"]


@pytest.fixture(scope="module")
def findings():
    return summarize(load_demo())


def about(*items):
    return summarize(planted(independent_baskets(0), items, 70))


def test_findings_are_a_sequence(findings):
    listed = list(findings)
    assert isinstance(findings[2:], Findings)
    assert findings[::-2] == listed[::-2]
    assert findings[[6, 0]][0].variants == listed[6].variants
    assert isinstance(listed[0], Finding)
    assert type(listed[0].variants) is Patterns
    assert len({*listed}) == 8
    assert "variants" not in repr(listed[0])


def test_a_finding_has_the_figures_that_explain_gives(findings):
    for finding in findings:
        facts = load_demo().explain(finding.items)
        assert (finding.count, finding.occupancy) == (facts.count, facts.occupancy)
        assert finding.value == pytest.approx(facts.value)


@pytest.mark.parametrize("rows", [slice(None), slice(0)])
def test_frames_and_files_hold_the_same_figures(findings, tmp_path, rows):
    findings = findings[rows]
    records = [
        {"items": list(f.items)}
        | {key: getattr(f, key) for key in FIGURES}
        | {"variants": len(f.variants)}
        for f in findings
    ]
    for extension in "csv", "jsonl", "parquet":
        findings.write(tmp_path / f"out.{extension}")
    assert list(map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())) == records
    assert pl.read_parquet(tmp_path / "out.parquet").to_dicts() == records
    assert findings.to_polars().drop("length").to_dicts() == records
    assert list(findings.to_pandas(names=True)) == ["items", "length", *FIGURES, "names"]
    with (tmp_path / "out.csv").open() as file:
        written = [[float(row[key]) for key in FIGURES] for row in csv.DictReader(file)]
    assert written == [[record[key] for key in FIGURES] for record in records]


def test_spmf_has_no_room_for_findings(findings, tmp_path):
    with pytest.raises(ValueError, match="one of table, csv, jsonl, parquet"):
        findings.write(tmp_path / "out", "spmf")


def test_text_stays_text(tmp_path):
    hostile = about("=1+1", "<b>\x1b[2J")
    hostile.write(tmp_path / "out.csv")
    assert "'=1+1" in (tmp_path / "out.csv").read_text()
    assert "\x1b" not in repr(hostile)
    assert "&lt;b&gt;" in hostile._repr_html_()


def test_long_names_wrap_within_100_columns_and_lose_nothing():
    names = "x" * 130, "緑茶" * 40, "a name of many words " * 6 + "end"
    _, heading, first, *others = repr(about(*names)).splitlines()
    assert max(map(width, (heading, first, *others))) <= 100
    assert width(first) == width(heading)
    shown = "".join([first.partition("   ")[0], *others[: others.index("")]]).replace(" ", "")
    assert all(name.replace(" ", "") in shown for name in names)


@pytest.mark.parametrize(
    ("baskets", "reason"),
    [
        ([], "too few baskets (0)"),
        ([["a", "b"]] * 9, "too few baskets (9)"),
        ([["a"], ["b"]] * 200 + [["a", "b"]], "nearly all baskets hold only one item"),
        ([[n, -n - 1] for n in range(400)], "no combination to test is in 7 baskets"),
        (independent_baskets(1), "none is clearly more common"),
    ],
)
def test_no_finding_comes_with_a_reason(baskets, reason):
    findings = summarize(baskets)
    assert len(findings) == 0
    assert reason in " ".join(repr(findings).split())
    assert reason in findings._repr_html_()


def test_running_out_of_candidates_is_said_only_then(findings, monkeypatch):
    assert "ran out" not in repr(findings)
    for module in ("_summary.find",):
        monkeypatch.setattr(f"huopm.{module}.MAX_CANDIDATES", 4)
    assert "The 4 candidates ran out after" in repr(summarize(load_demo()))
    assert "ran out" not in repr(summarize(load_demo(), top_k=2))


def test_findings_pickle_whole_and_name_public_classes_only(findings):
    for stored in findings, findings[0], summarize([]):
        dumped = pickle.dumps(stored)
        assert pickle.loads(dumped) == stored
        assert repr(pickle.loads(dumped)) == repr(stored)
        assert b"huopm._" not in dumped


def test_profits_weigh_the_items():
    baskets = [["a", "b", "c"]] * 60 + [["d", "e", "f"]] * 200 + [["g", "h", "i"]] * 200
    (finding,) = summarize(
        baskets, profits=dict.fromkeys("cdefghi", 1) | {"a": 5, "b": 4}, max_length=2, top_k=1
    )
    assert (finding.items, finding.occupancy, finding.value) == (("a", "b"), 0.9, 540)


@pytest.mark.parametrize(
    "wrong",
    [
        {"min_support": 0},
        {"min_support": "a"},
        {"top_k": 0},
        {"n_jobs": 0},
        {"backend": "gpu"},
        {"progress": 1},
        {"include": [1.5]},
        {"include": ["bear"]},
    ],
    ids=str,
)
def test_a_wrong_argument_gets_the_error_of_fit(wrong):
    with pytest.raises((ValueError, TypeError, InputError)) as of_fit:
        HUOPMPlus(**wrong).fit(load_demo())
    with pytest.raises(of_fit.type) as of_summary:
        summarize(load_demo(), **wrong)
    assert str(of_summary.value) == str(of_fit.value)


def test_a_finding_has_two_items_at_least():
    with pytest.raises(ValueError, match="max_length must be an integer of 2 or more"):
        summarize([], max_length=1)
