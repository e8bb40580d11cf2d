"""Pickles, and life without the compiled modules."""

import io
import pickle
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from support import released
from support.mining import WITHOUT_EXTENSIONS, run_python
from support.real_data import UNADJUSTED
from support.released import without_later_keys

import huopm
from huopm import HUOPMPlus, Pattern, Patterns
from huopm._base.holder import record_of

VERSION_1 = Path(__file__).parents[1] / "stored" / "version_1.pickle"
SALES = "order_id,sku,description,value\no1,T,Thé,6\no1,H,Honey,2\no2,T,Thé,1\no2,X,Unsold,3\n"


def stored_objects():
    sales = huopm.read(io.BytesIO(SALES.encode()))
    model = HUOPMPlus(1, 0.4, kind="closed", exclude=["Unsold"]).fit(sales)
    priced = HUOPMPlus(1, 1).fit([{7: 1, "a": 1}], profits={7: 3, "a": 1, "b": 4})
    return {
        "model": model,
        "priced": priced,
        "unfitted": HUOPMPlus(top_k=3),
        "patterns": model.patterns_,
        "pattern": model.patterns_[0],
        "stats": model.stats_,
        "sales": sales,
        "explanation": sales.explain(["T"]),
    }


def assert_whole(stored):
    model = stored["model"]
    expected = [Pattern(("H", "T"), 1, 0.5, 1.0), Pattern(("T",), 2, 1.0, 0.5)]
    assert model.patterns_ == stored["patterns"] == expected
    assert stored["pattern"] == expected[0]
    assert model.patterns_.names == {"H": "Honey", "T": "Thé"}
    assert record_of(model.patterns_).kind == "closed"
    assert repr(model) == (
        "HUOPMPlus(min_support=1, min_occupancy=0.4, kind='closed', exclude=['Unsold'])"
    )
    assert model.stats_ == stored["stats"]
    assert (model.stats_.backend, model.stats_.baskets) == ("c", 2)
    assert (model.stats_.complete, model.time_limit, stored["sales"].groups) == (True, None, None)
    assert stored["priced"].transform([{7: 1, "a": 1, "b": 1}]).toarray().tolist() == [[0.5]]
    assert stored["unfitted"].get_params() == HUOPMPlus(top_k=3).get_params()
    assert stored["sales"].basket_ids == stored["explanation"].baskets == ["o1", "o2"]
    assert "mean share" in repr(stored["explanation"])
    assert stored["sales"].customers is stored["explanation"].attach.get("H") is None
    assert model.fit(stored["sales"]).patterns_ == expected


def later_objects():
    """What version 2 added."""
    rows = [
        f"{n},2025-0{n % 2 + 1}-15,{item},{value}\n"
        for n in range(60)
        for item, value in ([("T", 6), ("H", 2)] if n % 6 == 0 else [(f"a{n}", 1), (f"b{n}", 1)])
    ]
    text = io.BytesIO(("order,date,sku,value\n" + "".join(rows)).encode())
    sales = huopm.read(text, by="date", period="month")
    findings = huopm.summarize(sales)
    wide = HUOPMPlus(1, 1, time_limit=60).fit(pl.DataFrame({"T": [1, 0], "H": [1, 1]}))
    return {
        "grouped": sales,
        "findings": findings,
        "finding": findings[0],
        "comparison": huopm.compare(sales, findings),
        "report": huopm.Report(sales),
        "wide": wide.set_output(transform="polars"),
    }


def assert_later_whole(stored):
    assert stored["grouped"].groups[:2] == ["2025-01", "2025-02"]
    assert stored["findings"] == [stored["finding"]] == list(huopm.summarize(stored["grouped"]))
    assert (stored["finding"].items, stored["finding"].value) == (("H", "T"), 80)
    assert stored["comparison"].to_polars()["count"].to_list() == [10, 0]
    assert "data-finding" in stored["report"].html()
    assert (stored["wide"].time_limit, list(stored["wide"].feature_names_in_)) == (60, ["T", "H"])
    assert stored["wide"].transform(np.array([[1, 3]])).rows() == [(1.0,)]


@pytest.mark.parametrize("protocol", [4, 5])
def test_everything_survives_a_round_trip(protocol):
    stored = pickle.loads(pickle.dumps(stored_objects() | later_objects(), protocol))
    assert_whole(stored)
    assert_later_whole(stored)


@pytest.mark.parametrize("numpy", [1, 2])
def test_a_pickle_of_version_2_opens_whichever_numpy_made_it(numpy):
    stored = pickle.loads(VERSION_1.with_name(f"version_2_numpy_{numpy}.pickle").read_bytes())
    assert_whole(stored)
    assert_later_whole(stored)


def newest_objects():
    """What version 3 added."""
    sales = huopm.datasets.load_demo()
    return {
        "sales": sales[:40],
        "findings": huopm.summarize(sales, top_k=2),
        "leads": huopm.summarize(sales[:30], **UNADJUSTED),
        "offers": huopm.suggest(sales, **UNADJUSTED)[:4],
        "explanation": sales.explain(["beer", "charcoal"]),
    }


def test_a_pickle_of_version_3_opens():
    stored = pickle.loads(VERSION_1.with_name("version_3.pickle").read_bytes())
    fresh = newest_objects()
    assert stored["sales"].customers == fresh["sales"].customers
    assert [each.customers for each in stored["findings"]] == [13, 8]
    assert stored["explanation"] == fresh["explanation"]
    for name in "leads", "offers":
        assert repr(stored[name]).splitlines()[:6] == repr(fresh[name]).splitlines()[:6]


def fitted_frames():
    """Each form of frame, with later rows that would be read otherwise on their own."""
    days = [f"2025-03-0{day}" for day in range(1, 9)]
    rows = [
        (day, number, item, units, units * price)
        for day in days
        for number in range(1, 21)
        for item, units, price in (("a", number % 3 + 1, 3.0), ("b", 1, 2.0))
    ]
    lines = pl.DataFrame(rows, schema=["date", "receipt", "item", "qty", "price"], orient="row")
    lists = pl.DataFrame({"items": ["tea|jam", "tea", "jam|ham|tea", "ham|jam", "tea|ham"]})
    wide = pl.DataFrame({"receipt": ["r1", "r2", "r3"], "T": [1, 0, 2], "H": [1, 1, 0]})
    names = pl.DataFrame({"x": ["tea", "tea", "jam"], "y": ["jam", None, "tea"]})
    return {
        "lines": (lines, lines.filter(receipt=1)[:4], [0, 20]),
        "lists": (lists, lists[:1], [0]),
        "wide": (wide, wide[2:], [2]),
        "item rows": (names, names[:1], [0]),
        "array": (np.array([[1, 1], [2, 0]]), [[2, 0]], [1]),
    }


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_stored_fit_still_reads_later_frames_as_its_own(version):
    models = pickle.loads(VERSION_1.with_name(f"version_{version}_fits.pickle").read_bytes())
    for form, (whole, later, rows) in fitted_frames().items():
        expected = HUOPMPlus(1, 0).fit_transform(whole).toarray()[rows]
        assert np.array_equal(models[form].transform(later).toarray(), expected), form
        assert models[form].n_features_in_ == whole.shape[1]


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
@pytest.mark.parametrize("name", released.frames())
def test_a_fit_of_version_4_keeps_its_decisions(name):
    stored = pickle.loads(VERSION_1.with_name("version_4_decisions.pickle").read_bytes())
    (model, expected), (_, later) = stored[name], released.frames()[name]
    for again in model, pickle.loads(pickle.dumps(model)):
        assert again.transform(later).toarray().tolist() == expected


def reloaded(model):
    return pickle.loads(pickle.dumps(model))


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
@pytest.mark.parametrize("name", released.frames())
def test_a_layout_holds_all_that_a_fit_decided(name):
    whole, later = released.frames()[name]
    model = HUOPMPlus(1, 0)
    expected = model.fit_transform(whole).toarray()[:2]
    assert np.array_equal(reloaded(model).transform(later).toarray(), expected)


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
@pytest.mark.parametrize("version", [2, 3, 4])
@pytest.mark.parametrize("key", ["receipt", "order"], ids=["its columns", "other columns"])
def test_an_older_fit_nets_no_return_and_keeps_letter_case(version, key):
    stored = pickle.loads(VERSION_1.with_name(f"version_{version}_fits.pickle").read_bytes())
    rows = [("a", 1, 3.0), ("A", 1, 1.0), ("b", 1, 4.0), ("b", -1, -4.0)]
    later = pl.DataFrame(rows, schema=["item", "qty", "price"], orient="row").with_columns(
        pl.lit(1).alias(key), date=pl.lit("2025-04-01")
    )
    for model in stored["lines"], reloaded(stored["lines"]):
        shares = dict(
            zip(model.get_feature_names_out(), model.transform(later).toarray()[0], strict=True)
        )
        assert shares == {"a + b": 7 / 8, "a": 3 / 8, "b": 4 / 8}


def test_a_stored_fit_has_these_fields_until_the_version_is_raised():
    state = HUOPMPlus(1, 0).fit(fitted_frames()["lines"][0]).__getstate__()
    names = (
        "options defaults form item_columns decimal_marks date_order states codes_by_name"
        " has_surcharges has_bare_counts reasons columns width feature_names no_codes remaining"
    )
    assert (state["version"], set(state["fitted"]["layout"])) == (5, set(names.split()))


def test_a_pickle_of_version_1_opens():
    assert_whole(pickle.loads(VERSION_1.read_bytes()))


def test_baskets_of_version_1_keep_their_ids_places_and_notes():
    stored = pickle.loads(VERSION_1.with_name("version_1_baskets.pickle").read_bytes())
    assert list(stored["keyed"]) == [{"H": 2, "T": 6}, {"H": 3}, {"T": 4}]
    assert stored["sliced"].basket_ids == [("tu", "2"), ("mo", "1")]
    assert "basket = day + till" in repr(stored["sliced"])
    assert len(record_of(stored["keyed"]).noted("left out")) == 2
    assert (stored["numbered"].basket_ids, stored["numbered"].names) == ([0, 2], {1: "tea"})
    assert stored["numbered"].explain([1, 4]).occupancy == stored["maximal"][0].occupancy == 0.7
    assert stored["no_patterns"] == []


def test_a_pickle_names_public_classes_only():
    seen = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            seen.add(f"{module}.{name}")
            return super().find_class(module, name)

    model = stored_objects()["model"].set_params(include={"T": 1}.keys(), top_k=np.int64(3))
    assert Watcher(io.BytesIO(pickle.dumps(model))).load().include == ["T"]
    assert seen == {"huopm.estimator.HUOPMPlus"}
    Watcher(
        io.BytesIO(pickle.dumps((stored_objects(), later_objects(), newest_objects()), protocol=5))
    ).load()
    assert not [name for name in seen if name.startswith("numpy") or "._" in name]


def test_a_result_stores_only_its_own_items():
    patterns = HUOPMPlus(2, 0).fit([[f"item {n}", "x"] for n in range(5000)]).patterns_
    assert len(pickle.dumps(patterns)) < 1000


def test_a_later_format_is_refused_by_name():
    with pytest.raises(ValueError, match=r"format version 99.*upgrade huopm"):
        Patterns.__new__(Patterns).__setstate__({"version": 99})


def test_a_pickle_opens_without_the_extension(tmp_path):
    script = f"""
import pickle
model = pickle.loads(Path({str(VERSION_1)!r}).read_bytes())["model"]
print(model.patterns_[0].items, model.stats_.backend)
"""
    assert run_python(WITHOUT_EXTENSIONS + script, tmp_path) == "('H', 'T') c"


def test_auto_falls_back_with_a_warning_and_c_never_does(tmp_path):
    script = """
import warnings
from huopm import HUOPMPlus
with warnings.catch_warnings(record=True) as caught:
    model = HUOPMPlus(1, 0, kind="maximal").fit([["a", "b"]])
print(model.stats_.backend, len(model.patterns_), *[each.message for each in caught])
try:
    HUOPMPlus(backend="c").fit([["a"]])
except ImportError as error:
    print(error)
"""
    fallen_back, refused = run_python(WITHOUT_EXTENSIONS + script, tmp_path).splitlines()
    assert fallen_back.startswith("python 1 huopm's compiled core is missing")
    assert "C compiler" in fallen_back
    assert "C compiler" in refused


def test_findings_need_no_compiled_module(tmp_path):
    script = """
import warnings, huopm
with warnings.catch_warnings(action="ignore"):
    print(list(huopm.summarize(huopm.datasets.load_demo())))
"""
    expected = list(huopm.summarize(huopm.datasets.load_demo()))
    assert run_python(WITHOUT_EXTENSIONS + script, tmp_path) == str(expected)


RELEASED = {
    version: pickle.loads(VERSION_1.with_name(f"version_{version}_results.pickle").read_bytes())
    for version in (3, 4)
}


@pytest.mark.parametrize(
    ("version", "name"), [(at, name) for at, each in RELEASED.items() for name in each["results"]]
)
def test_a_stored_result_prints_and_writes_as_it_did(version, name, tmp_path):
    result, written = RELEASED[version]["results"][name], RELEASED[version]["written"][name]
    for again in result, pickle.loads(pickle.dumps(result)):
        assert without_later_keys(repr(again)) == written["repr"]
        for format in "table", "csv", "jsonl":
            again.write(tmp_path / "out", format)
            if b"margin" in written[format] and name == "gain":  # as it would give the costs away
                assert b"margin" not in (tmp_path / "out").read_bytes()
            else:
                text = (tmp_path / "out").read_bytes().decode()
                assert without_later_keys(text).encode() == written[format]


def test_baskets_of_version_3_keep_their_notes_and_their_customer_off_the_page():
    for sales in RELEASED[3]["sales"], pickle.loads(pickle.dumps(RELEASED[3]["sales"])):
        assert repr(sales) == RELEASED[3]["printed"]
        page = huopm.Report(sales).html()
        assert "Ada Private" in repr(sales)
        assert "Ada Private" not in page
        assert "<li>1 basket with no line left (first: line 242)</li>" in page
        assert "Kept apart 1 item differing" in page


def test_baskets_and_rows_of_version_4_open_whole():
    stored = RELEASED[4]
    results, sales = stored["results"], stored["sales"]
    assert repr(sales) == stored["printed"]
    assert sum(each.margin for each in huopm.summarize(sales, **UNADJUSTED)) == pytest.approx(
        107.49
    )
    assert stored["trip"] == results["trips"][1]
    assert stored["finding"] == results["findings"][0]
    assert stored["score"] == results["backtest"][0]
    assert stored["offer"] == results["gain"][0]
    assert stored["model"].patterns_[:5] == results["patterns"]
    assert stored["explanation"].trip.at_stake == pytest.approx(215.2)
    assert "it is the reason for 1 of its 34 baskets" in repr(stored["explanation"])
