"""The estimator as scikit-learn's users expect it."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from scipy import sparse
from sklearn.base import clone
from sklearn.feature_extraction import DictVectorizer
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import estimator_checks
from support.mining import run_python

from huopm import HUOPMPlus, InputError, InputWarning, Transactions

NOT_APPLICABLE = {
    "check_dtype_object": "a cell that is no number is an InputError, which is no TypeError",
    "check_estimators_empty_data_messages": "no baskets are no error: they give no patterns",
    "check_transformer_data_not_an_array": "a list of lists holds items, and is no matrix",
}


@pytest.mark.filterwarnings("ignore")
def test_check_estimator_fails_only_where_a_check_cannot_apply():
    results = estimator_checks.check_estimator(
        HUOPMPlus(0.2, top_k=20), expected_failed_checks=NOT_APPLICABLE, on_fail=None
    )
    assert {
        each["check_name"]: each["exception"] for each in results if each["status"] == "failed"
    } == {}
    assert {each["check_name"] for each in results if each["status"] == "xfail"} == set(
        NOT_APPLICABLE
    )


def test_the_global_setting_for_output_applies():
    with sklearn.config_context(transform_output="pandas"):
        assert list(HUOPMPlus(1).fit_transform([["a"]]).columns) == ["a"]


def test_a_frame_of_fractions_from_an_earlier_step_is_wide():
    frame = pd.DataFrame(np.random.default_rng(0).random((20, 3)), columns=list("abc"))
    assert HUOPMPlus(top_k=1).fit(frame).patterns_[0].items == ("a", "b", "c")


def test_scikit_learn_is_neither_needed_nor_loaded(tmp_path):
    script = """
import sys
from huopm import HUOPMPlus
model = HUOPMPlus(1).set_output(transform="polars").set_fit_request(profits=True)
print(model.fit_transform([["a"]]).columns, "sklearn" in sys.modules)
"""
    assert run_python(script, tmp_path, gigabytes=16) == "['a'] False"


def wide(names=("tea", "jam", "milk", "quantity", "Total")):
    rng = np.random.default_rng(0)
    cells = rng.integers(1, 4, (60, len(names))) * (rng.random((60, len(names))) < 0.6)
    cells[:, 0] += cells.sum(axis=1) == 0
    cells[:4] = [[1, 1, 1, 1, 4], [2, 1, 3, 1, 7], [3, 1, 1, 1, 6], [4, 2, 1, 1, 8]]
    return pd.DataFrame(cells, columns=list(names), index=range(500, 440, -1))


def fitted(X, **arguments):
    model = HUOPMPlus(2, 0.1)
    expected = model.fit_transform(X, **arguments).toarray()
    assert expected[0].any()
    return pickle.loads(pickle.dumps(model)), expected


def same(matrix, expected):
    return matrix.shape == expected.shape and np.allclose(matrix.toarray(), expected)


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame.to_numpy(),
        lambda frame: frame.to_numpy(object),
        lambda frame: frame.to_numpy().tolist(),
        lambda frame: frame.replace(0, np.nan).to_numpy(),
        lambda frame: sparse.csr_array(frame.to_numpy()),
        lambda frame: frame.iloc[:, ::-1],
        lambda frame: pl.DataFrame(frame.to_dict("list")),
        lambda frame: frame.assign(order_id=range(7, 7 + len(frame))),
    ],
    ids=["array", "objects", "lists", "with gaps", "sparse", "reordered", "polars", "with ids"],
)
@pytest.mark.parametrize("n_rows", [1, 4, 60])
def test_any_rows_of_a_wide_frame_in_any_form_give_the_same(form, n_rows):
    model, expected = fitted(wide())
    assert same(model.transform(form(wide()[:n_rows])), expected[:n_rows])


@pytest.mark.parametrize("ids", [range(100, 160), [f"r{n}" for n in range(60)]])
def test_an_array_may_have_the_frames_ids_or_only_its_items(ids):
    frame = wide()
    frame.insert(0, "receipt", ids)
    model, expected = fitted(frame)
    for part in (frame[:3], frame.to_numpy()[:3], wide().to_numpy()[:3]):
        assert same(model.transform(part), expected[:3])


def test_lists_that_could_be_baskets_stay_baskets():
    model = HUOPMPlus(1, 1).fit(np.array([[1, 1]]))
    assert model.transform([[1, 0]]).toarray().tolist() == [[1]]
    assert model.transform([[2, 0]]).toarray().tolist() == [[0]]


def test_a_wide_frame_may_have_other_items_as_new_dummies_do():
    model = HUOPMPlus(1, 1).fit(pd.DataFrame({"tea": [1, 0], "jam": [1, 0], "ham": [0, 1]}))
    assert list(model.get_feature_names_out()) == ["ham", "jam + tea"]
    later = pd.DataFrame({"jam": [1], "new": [2], "tea": [1]})
    assert model.transform(later).toarray().tolist() == [[0, 0.5]]


def test_features_in_follow_the_latest_fit():
    model, _ = fitted(wide())
    assert (model.n_features_in_, list(model.feature_names_in_)) == (5, list(wide().columns))
    for X in (wide().to_numpy(), wide(range(5))):
        assert model.fit(X).n_features_in_ == 5
        assert not hasattr(model, "feature_names_in_")
    assert not hasattr(model.fit([["a"]]), "n_features_in_")


LINES = pd.DataFrame(
    {
        "order": [1, 1, 2, 2, 3, 3],
        "item": ["a", "b"] * 3,
        "qty": [1, 2, 1, 1, 3, 1],
        "price": [4.0, 2.0] * 3,
    }
)


@pytest.mark.parametrize(
    ("first", "later", "message"),
    [
        (wide(), wide().to_numpy()[:, :3], "has 3 features, but HUOPMPlus is expecting 5"),
        (wide().to_numpy(), wide().iloc[:, :3], "has 3 features"),
        (wide(), wide("vwxyz"), "none of the item columns that fit saw, such as 'tea'"),
        (Transactions.from_matrix(wide()), wide().to_numpy(), r"from_matrix\(X, items="),
        ([["tea", "jam"]] * 2, np.ones((1, 2)), "column numbers, but the patterns hold 'jam'"),
        (LINES, LINES.drop(columns="price"), "lacks columns that fit used: 'price'"),
    ],
)
def test_input_that_cannot_match_is_an_error(first, later, message):
    with pytest.raises(InputError, match=message):
        HUOPMPlus(2, 0.1).fit(first).transform(later)


def test_a_frame_after_an_array_goes_by_position_with_a_warning():
    model, expected = fitted(wide().to_numpy())
    with pytest.warns(UserWarning, match="taken in order"):
        assert same(model.transform(wide()[:2]), expected[:2])
    assert same(model.transform(wide(range(5))[:2].iloc[:, ::-1]), expected[:2])


def test_a_few_lines_keep_the_meaning_of_their_columns():
    rows = [(n, "a", n % 4 + 1, (n % 4 + 1) * 3.0) for n in range(60)]
    rows += [(n, "b", 1, 2.0) for n in range(60)]
    lines = pd.DataFrame(sorted(rows), columns=["order", "item", "qty", "price"])
    model, expected = fitted(lines)  # only many lines show that this price is a line's total
    assert same(model.transform(lines[2:4]), expected[1:2])
    assert not same(model.transform(Transactions.from_frame(lines[2:4])), expected[1:2])
    assert same(model.transform(lines.to_numpy()), expected)


def test_receipt_numbers_that_started_again_still_do():
    days = [f"2025-03-{day:02}" for day in range(1, 9)]
    rows = [(day, n, item) for day in days for n in range(1, 21) for item in ("a", "bc"[n % 2])]
    lines = pd.DataFrame(rows, columns=["date", "receipt", "item"])
    model, expected = fitted(lines)
    assert len(expected) == 160
    assert same(model.transform(lines[lines.receipt == 1][:4]), expected[[0, 20]])


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"items": ["tea|jam", "tea", "jam|ham|tea", "ham|jam", "tea|ham"] * 4}),
        pd.DataFrame({"items": [["tea", "jam"], ["tea"], ["jam", "ham"]] * 4}),
        pd.DataFrame([["tea", "jam", None], ["tea", None, None], ["jam", "ham", "tea"]] * 4),
    ],
    ids=["text", "lists", "side by side"],
)
def test_single_rows_of_baskets_are_read_as_all_were(frame):
    model, expected = fitted(frame)
    for row in range(3):
        assert same(model.transform(frame[row : row + 1]), expected[row : row + 1])


def test_another_layout_is_still_recognised():
    model = HUOPMPlus(1, 1).fit(pd.DataFrame({"a": [1, 0], "b": [1, 0], "c": [0, 1]}))
    assert model.transform(LINES).toarray().tolist() == [[0, 1]] * 3


def test_pandas_output_keeps_the_index_alone_and_in_a_pipeline():
    frame = wide()
    model, expected = fitted(frame)
    out = model.set_output(transform="pandas").transform(frame)
    assert out.index.equals(frame.index)
    assert list(out.columns) == list(model.get_feature_names_out())
    assert np.array_equal(out, expected)
    steps = clone(make_pipeline(HUOPMPlus(2, 0.1), StandardScaler()).set_output(transform="pandas"))
    assert steps.fit_transform(frame).index.equals(frame.index)
    assert sparse.issparse(model.set_output(transform="default").transform(frame))


def test_pandas_output_of_lines_and_transactions_has_their_ids():
    model = HUOPMPlus(2, 0.1).set_output(transform="pandas")
    assert list(model.fit_transform(LINES).index) == [1, 2, 3]
    assert list(model.transform(Transactions.from_frame(LINES)[1:]).index) == [2, 3]
    assert list(model.transform(pd.Series([["a"], ["b"]], ["x", "y"])).index) == ["x", "y"]


def test_polars_output_alone_and_in_a_pipeline():
    model, expected = fitted(wide())
    model = pickle.loads(pickle.dumps(model.set_output(transform="polars")))
    assert np.array_equal(model.transform(wide()).to_numpy(), expected)
    steps = make_pipeline(HUOPMPlus(2, 0.1), StandardScaler()).set_output(transform="polars")
    assert steps.fit_transform(wide()).columns == list(model.get_feature_names_out())
    with pytest.raises(ValueError, match="'default', 'pandas', 'polars'"):
        model.set_output(transform="arrow")


BASKETS, LABELS = [{"a": 1, "b": 1}, {"a": 1, "c": 1}] * 6, [0, 1] * 6
PROFITS = {"a": 1, "b": 3, "c": 1}


@pytest.mark.parametrize("name", [None, True, "margins"])
def test_profits_reach_fit_under_metadata_routing(name):
    with sklearn.config_context(enable_metadata_routing=True):
        miner = HUOPMPlus(2, 0.7, max_length=1)  # only the profits lift an item that high
        miner = miner.set_fit_request(profits=name) if name else miner
        steps = clone(make_pipeline(miner, DecisionTreeClassifier(random_state=0)))
        params = {"margins" if name == "margins" else "profits": PROFITS}
        assert steps.fit(BASKETS, LABELS, **params)[0].patterns_[0].items == ("b",)
        assert cross_val_score(steps, BASKETS, LABELS, cv=2, params=params).min() == 1


def test_a_fold_without_an_excluded_item_only_warns():
    baskets = [{"a": 1, "b": 1, "postage": 1}, *BASKETS[1:]]
    steps = make_pipeline(
        HUOPMPlus(2, 0.3, exclude=["postage"]), DecisionTreeClassifier(random_state=0)
    )
    with pytest.warns(InputWarning, match="exclude: no item has the code or name 'postage'"):
        assert cross_val_score(steps, baskets, LABELS, cv=2, error_score="raise").min() == 1
    with pytest.warns(InputWarning, match="Did you mean 'postage'"):
        HUOPMPlus(exclude=["postge"]).fit(baskets)
    with pytest.raises(InputError, match="Did you mean 'postage'"):
        HUOPMPlus(include=["postge"]).fit(baskets)


def test_names_come_from_an_earlier_step():
    baskets = [{"tea": 1, "jam": 1}, {"tea": 2, "jam": 1}, {"a+b": 1}]
    steps = make_pipeline(DictVectorizer(), HUOPMPlus(1, 1.0)).fit(baskets)
    assert list(steps.get_feature_names_out()) == ["jam + tea", "'a+b'"]
    assert list(steps[-1].get_feature_names_out()) == ["1 + 2", "0"]


def test_given_names_replace_the_numbers_of_a_frame_and_no_other_items():
    frame = pd.DataFrame([[1, 1, 0], [1, 1, 0]], columns=[7, 0, 3])
    assert list(HUOPMPlus(1, 1.0).fit(frame).get_feature_names_out([*"abc"])) == ["b + a"]
    assert list(HUOPMPlus(1, 1.0).fit([[0, 1]]).get_feature_names_out([*"ab"])) == ["0 + 1"]


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")  # their data has negative cells
@pytest.mark.parametrize("suffix", ["", "_pandas"])
def test_given_names_are_checked_as_scikit_learn_does(suffix):
    check = getattr(estimator_checks, f"check_transformer_get_feature_names_out{suffix}")
    check("HUOPMPlus", HUOPMPlus(0.2, top_k=20))


@pytest.mark.skipif("sparse_interface" not in sklearn.get_config(), reason="needs the setting")
@pytest.mark.parametrize(
    ("interface", "kind"), [("sparray", sparse.csr_array), ("spmatrix", sparse.csr_matrix)]
)
def test_the_global_setting_for_sparse_output_applies(interface, kind):
    with sklearn.config_context(sparse_interface=interface):
        shares = HUOPMPlus(1, 0.7).fit_transform([{"tea": 3, "jam": 1}])
    assert type(shares) is kind
    assert shares.toarray().tolist() == [[1.0, 0.75]]
