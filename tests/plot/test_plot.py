import sys
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

from huopm import HUOPMPlus, Transactions
from huopm._base.holder import record_of
from huopm.datasets import load_paper_example
from huopm.plot._drawing import picture

EXAMPLE = load_paper_example()


@pytest.fixture
def ax():
    return Figure(figsize=(10, 5)).add_subplot()


@pytest.fixture(scope="module")
def patterns():
    return HUOPMPlus(0.3, 0.3).fit(EXAMPLE).patterns_


def one_basket(*items):
    """A basket whose items are worth 1, 2, 3 and so on, as Transactions."""
    return Transactions.from_matrix(np.arange(1, len(items) + 1)[None], items=items)


def test_overview_has_a_point_per_pattern_coloured_by_length(patterns, ax):
    assert patterns.plot(ax, top=2) is ax
    (points,) = ax.collections
    drawn = zip(*points.get_offsets().T, points.get_array(), strict=True)
    assert sorted(drawn) == sorted((p.support, p.occupancy, len(p.items)) for p in patterns)
    texts = [text.get_text() for text in ax.texts]
    assert texts == ["1", "2", "1. b + c + d + e", "2. a + b + c + e"]
    assert ax.texts[0].xy == (patterns[0].support, patterns[0].occupancy)
    assert not patterns.plot(Figure().add_subplot(), top=0).texts


def test_numbers_of_coinciding_points_do_not_overlap(patterns, ax):
    patterns[[0, 0, 0]].plot(ax).figure.draw_without_rendering()
    circles = [text.get_bbox_patch().get_window_extent() for text in ax.texts[:3]]
    assert [circle.count_overlaps(circles) for circle in circles] == [1, 1, 1]


def test_points_that_would_be_hidden_are_not_drawn(ax):
    many = HUOPMPlus(1, 0).fit(one_basket(*range(15))).patterns_
    heights = many.plot(ax).collections[0].get_offsets()[:, 1]
    assert len(heights) < len(many) / 10
    assert set(heights) == {pattern.occupancy for pattern in many}


def test_bars_stack_to_the_occupancy(patterns, ax):
    assert patterns.plot_shares(EXAMPLE, ax, top=3) is ax
    assert len(ax.patches) == 4 + 4 + 3
    ends = {bar.get_y(): bar.get_x() + bar.get_width() for bar in ax.patches}
    assert list(ends.values()) == pytest.approx([pattern.occupancy for pattern in patterns[:3]])


def test_long_pattern_of_long_names_stays_inside_the_axes(ax):
    basket = one_basket(*(f"HAND WARMER NUMBER {number} WITH A LONG NAME" for number in range(12)))
    HUOPMPlus(1, 1.0).fit(basket).patterns_.plot_shares(basket, ax)
    ax.figure.draw_without_rendering()
    assert ax.texts[-1].get_text() == f" + {12 - (len(ax.patches) - 1)} more"
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(1)
    assert max(text.get_window_extent().x1 for text in ax.texts) <= ax.bbox.x1


def test_names_are_drawn_as_typed():
    basket = one_basket("$5 off $20", "$\\frac$ <b>\x00")
    image = picture(record_of(HUOPMPlus(1, 0).fit(basket).patterns_), record_of(basket), "svg")
    texts = list(ElementTree.fromstring(image).itertext())
    assert "$5 off $20" in texts
    assert "3. $5 off $20" in texts
    assert "$\\frac$ <b>\\x00" in texts


def test_each_plot_makes_its_own_figure_when_given_no_axes(patterns):
    plt.switch_backend("agg")
    try:
        assert patterns.plot().figure is not patterns[:0].plot_shares(EXAMPLE).figure
    finally:
        plt.close("all")


def test_negative_top_is_refused(patterns, ax):
    with pytest.raises(ValueError, match="top must be"):
        patterns.plot(ax, top=-1)


def test_missing_extra_says_how_to_install_it(patterns, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        patterns.plot()
