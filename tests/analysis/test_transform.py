import random

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeClassifier

from huopm import HUOPMPlus, InputWarning, Transactions
from huopm.datasets import make_quest

each_backend = pytest.mark.parametrize("backend", ["c", "python"])


def trips(n=120):
    """Baskets that all hold tea and cake; the label says whether those two are most of it."""
    rng = random.Random(0)
    labels = [number % 2 for number in range(n)]
    baskets = [{"tea": 1, "cake": 1 + 9 * label, f"x{rng.randrange(4)}": 5} for label in labels]
    return baskets, np.array(labels)


@each_backend
def test_each_cell_is_the_patterns_share_of_the_basket(backend):
    model = HUOPMPlus(0.03, top_k=300, max_length=4).fit(make_quest(400, 40, 7, 3, 20))
    new = make_quest(300, 60, 12, 4, 20, seed=1)
    matrix = model.set_params(backend=backend).transform(new)
    expected = [
        [
            sum(basket[item] for item in p.items) / sum(basket.values())
            if basket.keys() >= set(p.items)
            else 0
            for p in model.patterns_
        ]
        for basket in new
    ]
    assert sparse.issparse(matrix)
    assert matrix.nnz > 100
    np.testing.assert_allclose(matrix.toarray(), expected, atol=1e-14, rtol=0)


@each_backend
def test_unseen_items_count_and_left_out_baskets_keep_their_row(backend):
    model = HUOPMPlus(1, 0.6, backend=backend)
    model.fit([{"a": 1, "b": 1}], profits={"a": 3, "b": 1, "new": 4})
    with pytest.warns(InputWarning):
        matrix = model.transform([{"a": 0}, {"a": 1, "b": 1, "new": 1}, {"new": 1}])
    assert list(model.get_feature_names_out()) == ["a + b", "a"]
    assert matrix.toarray().tolist() == [[0, 0], [0.5, 0.375], [0, 0]]


@each_backend
def test_no_patterns_or_no_baskets_give_an_empty_matrix(backend):
    assert HUOPMPlus(5, 0, backend=backend).fit_transform([["a"]]).shape == (1, 0)
    assert HUOPMPlus(1, 0, backend=backend).fit([["a"]]).transform([]).shape == (0, 1)


def test_ids_read_as_text_meet_the_same_ids_as_numbers():
    assert HUOPMPlus(1, 1).fit([["7", "8"]]).transform([[7, 8, 9, 1]]).toarray().tolist() == [[0.5]]


def test_fit_transform_reads_a_generator_once():
    baskets, _ = trips()
    at_once = HUOPMPlus(0.2, 0.3).fit_transform(basket for basket in baskets)
    assert (at_once != HUOPMPlus(0.2, 0.3).fit(baskets).transform(baskets)).nnz == 0 < at_once.nnz


def test_feature_names_are_distinct():
    names = HUOPMPlus(1, 0).fit([["a", "b"], ["a + b"], [7], ["7"]]).get_feature_names_out()
    assert sorted(names) == ["'7'", "'a + b'", "7", "a", "a + b", "b"]


def test_transform_needs_a_fit():
    with pytest.raises(NotFittedError, match="not fitted"):
        HUOPMPlus().transform([["a"]])


def test_clone_copies_the_parameters_and_not_the_fit():
    model = HUOPMPlus(1, top_k=3, include=["a"]).fit([["a"]])
    twin = clone(model)
    assert twin.get_params() == model.get_params()
    assert not hasattr(twin, "patterns_")


def test_set_params_refuses_an_unknown_name():
    with pytest.raises(ValueError, match="no parameter 'min_sup'"):
        HUOPMPlus().set_params(min_sup=1)


def pipeline():
    return Pipeline(
        [("mine", HUOPMPlus(0.5, 0.3)), ("classify", DecisionTreeClassifier(random_state=0))]
    )


def test_pipeline_into_a_classifier():
    baskets, labels = trips()
    fitted = pipeline().fit(baskets[:80], labels[:80])
    assert fitted.score(baskets[80:], labels[80:]) == 1
    assert "cake + tea" in fitted[:-1].get_feature_names_out()


@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda baskets: pd.DataFrame(baskets).fillna(0),
        lambda baskets: sparse.csr_matrix(pd.DataFrame(baskets).fillna(0)),
        lambda baskets: Transactions.from_matrix(pd.DataFrame(baskets).fillna(0)),
    ],
    ids=["dicts", "frame", "sparse", "transactions"],
)
def test_grid_search(form):
    baskets, labels = trips()
    grid = {"mine__min_support": [0.2, 0.5], "mine__max_length": [1, 2]}
    search = GridSearchCV(pipeline(), grid, cv=3, error_score="raise").fit(form(baskets), labels)
    assert search.best_score_ == 1


def test_back_ends_round_decimal_utilities_alike():
    rng = random.Random(1)
    baskets = [{item: rng.random() for item in rng.sample(range(9), 6)} for _ in range(50)]
    compiled, plain = (HUOPMPlus(3, 0, backend=b).fit_transform(baskets) for b in ("c", "python"))
    assert compiled.data.tolist() == plain.data.tolist() != []
