"""What a panel shows, and what it must not."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from steinsense import phase_diagram
from steinsense.plots.marks import draw_cells, draw_estimates, smooth_stretches
from steinsense.plots.panel import PanelData, draw_panel, figure_caption
from steinsense.plots.style import Page

SPARSITIES = np.array([0.02, 0.1, 0.3, 0.5])
THEORY = 0.4 + 0.6 * SPARSITIES


def transitions(curve, N=100, bound=("", "", "", "")):
    table = {"N": N, "sparsity": SPARSITIES, "curve": curve, "delta": curve, "delta_theory": THEORY, "bound": bound}
    table["delta_bound"] = ""
    return pd.DataFrame(table | {"curve_low": np.nan_to_num(curve, nan=1) - 0.005, "curve_high": curve + 0.005})


def test_cells_hold_observed_shares_and_nothing_where_nothing_was_tried():
    rows = [(10, 41, 0, 0), (10, 42, 0, 1), (10, 42, 1, 1), (10, 50, 0, 1), (50, 70, 0, 0)]
    trials = pd.DataFrame(rows, columns=["k", "n", "replicate", "success"]).assign(N=100, B=3, method="steinsense")
    cells = draw_cells(Figure().subplots(), trials)
    np.testing.assert_allclose(cells.get_array(), [2 / 3, 1, 0])
    boxes = [path.get_extents().extents for path in cells.get_paths()]
    np.testing.assert_allclose(boxes, [[0.05, 0.4, 0.15, 0.45], [0.05, 0.45, 0.15, 0.5], [0.45, 0.65, 0.55, 0.7]])

    more = pd.concat(trials.assign(replicate=trials["replicate"] + 2 * copy) for copy in range(3))
    boxes = [path.get_extents().extents for path in draw_cells(Figure().subplots(), more).get_paths()]
    np.testing.assert_allclose(boxes, [[0.05, 0.4, 0.15, 0.425], [0.05, 0.475, 0.15, 0.5], [0.45, 0.675, 0.55, 0.7]])


def test_points_are_the_papers_estimate_and_the_line_is_ours():
    axes = Figure().subplots()
    draw_estimates(axes, transitions(THEORY).assign(delta=THEORY + 0.02), "black")
    (points,) = (line for line in axes.lines if line.get_marker() == "o")
    (curve,) = (line for line in axes.lines if line.get_linestyle() == "-")
    np.testing.assert_allclose(points.get_ydata(), THEORY + 0.02)
    np.testing.assert_allclose(curve.get_ydata()[[0, -1]], THEORY[[0, -1]])


def test_no_line_crosses_a_jump():
    for theory in (THEORY, np.nan * THEORY):
        assert list(smooth_stretches(SPARSITIES, THEORY, theory)) == [slice(0, 4)]
        assert list(smooth_stretches(SPARSITIES, THEORY + np.array([0.3, 0, 0, 0]), theory)) == [
            slice(0, 1),
            slice(1, 4),
        ]
        assert list(smooth_stretches(SPARSITIES, THEORY * [1, np.nan, 1, 1], theory)) == [slice(0, 1), slice(2, 4)]


def test_a_bound_is_marked_only_where_there_is_no_curve():
    axes = Figure().subplots()
    draw_estimates(axes, transitions(THEORY * [np.nan, 1, 1, 1], bound=["lower", "lower", "", ""]), "black")
    (triangles,) = (line for line in axes.lines if line.get_marker() == "^")
    assert triangles.get_xdata().tolist() == [0.02]
    assert min(line.get_xdata().min() for line in axes.lines if line.get_linestyle() == "-") >= 0.0999


def test_a_caption_says_where_a_reduced_panel_differs_from_the_record():
    same, other = (
        PanelData(trials=None, transitions=transitions(THEORY + shift), recorded=transitions(THEORY, 5000))
        for shift in (0.004, np.array([0, 0.04, 0, 0]))
    )
    assert "reduced" not in figure_caption([same], "A.")
    assert "At the reduced N, (b) lies 0.04 above the record's at sparsity 0.1." in figure_caption([same, other], "A.")


def test_a_panel_shows_every_trial_and_keeps_its_parts_on_the_page():
    diagram = phase_diagram("steinsense", N=40, B=3, sparsities=[0.2, 0.6], trials=6)
    page = Page(1, (5, 7), "", None)
    draw_panel(page, 0, PanelData(trials=diagram.trials, transitions=diagram.transitions))
    figure = page.figure
    assert figure.axes[0].get_ylim()[1] >= min(1, diagram.trials["delta"].max() + 0.03)
    for axes in figure.axes:
        assert (np.clip(corners := axes.get_position().extents, 0, 1) == corners).all()
