"""Plots from the frame of a result."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import huopm

SALES = huopm.datasets.load_demo()
PATTERNS = huopm.HUOPMPlus(top_k=30).fit(SALES).patterns_


def pixels(draw, *data):
    canvas = FigureCanvasAgg(Figure())
    draw(*data, ax=canvas.figure.add_subplot())
    canvas.draw()
    return np.array(canvas.buffer_rgba())


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_gives_the_picture_of_its_patterns(library):
    frame = getattr(PATTERNS, f"to_{library}")(names=True)
    assert np.array_equal(pixels(huopm.plot.overview, frame), pixels(PATTERNS.plot))
    assert np.array_equal(
        pixels(huopm.plot.shares, frame, SALES), pixels(PATTERNS.plot_shares, SALES)
    )


@pytest.mark.parametrize("n_rows", [0, 7])
def test_a_frame_may_be_sorted_and_cut(n_rows):
    frame = PATTERNS.to_pandas().sort_values("count").head(n_rows)
    expected = pixels(PATTERNS[frame.index].plot_shares, SALES)
    assert np.array_equal(pixels(huopm.plot.shares, frame, SALES), expected)


def test_the_sales_may_be_a_frame_too():
    lines = pd.DataFrame({"order": [1, 1, 2], "item": list("aba"), "value": [3, 1, 2]})
    draw = huopm.HUOPMPlus(1).fit(lines).patterns_.plot_shares
    assert np.array_equal(pixels(draw, lines), pixels(draw, huopm.Transactions.from_frame(lines)))


def test_another_frame_is_refused():
    with pytest.raises(TypeError, match="items, count, support, occupancy"):
        huopm.plot.overview(PATTERNS.to_pandas().drop(columns="support"))
