"""What a panel shows, and what it must not."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from steinsense import phase_diagram
from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.plots.marks import draw_estimates, smooth_stretches
from steinsense.plots.observed import OBSERVED, draw_cells
from steinsense.plots.panel import PANEL_SIZE, PanelData, draw_panel, figure_caption
from steinsense.plots.style import Page

SPARSITIES = np.array([0.02, 0.1, 0.3, 0.5])
THEORY = 0.4 + 0.6 * SPARSITIES


def transitions(curve, N=100, bound=("", "", "", "")):
    table = {"N": N, "sparsity": SPARSITIES, "curve": curve, "delta": curve, "delta_theory": THEORY, "bound": bound}
    table["delta_bound"] = ""
    return pd.DataFrame(table | {"curve_low": np.nan_to_num(curve, nan=1) - 0.005, "curve_high": curve + 0.005})


def on_a_grid(sparsities, count, N=1000):
    """Trials that succeed from 0.004 above the diagonal."""
    rows = [
        (round(each * N), round(each * N) + above) for each in sparsities for above in range(-20, 2 * count - 20, 2)
    ]
    trials = pd.DataFrame(rows, columns=["k", "n"]).assign(N=N, B=3, method="steinsense", signal="normal", replicate=0)
    trials = trials.assign(sparsity=trials["k"] / N, delta=trials["n"] / N, root_seed=0, source="")
    return trials.assign(success=(trials["n"] >= trials["k"] + 4).astype(int))


def drawn(trials, **more):
    page = Page(1, PANEL_SIZE, "", None)
    draw_panel(page, 0, PanelData(trials=trials, transitions=fit_transitions(trials), **more))
    return page.figure


def observed(axes):
    """The number of marks, and of heat maps."""
    marks = sum(len(line.get_xdata()) for line in axes.lines if line.get_gid() == OBSERVED)
    return marks, sum(each.get_gid() == OBSERVED for each in axes.collections)


def test_cells_hold_observed_shares_and_nothing_where_nothing_was_tried():
    rows = [(10, 41, 0, 0), (10, 42, 0, 1), (10, 42, 1, 0), (10, 50, 0, 1), (12, 70, 0, 0)]
    trials = pd.DataFrame(rows, columns=["k", "n", "replicate", "success"]).assign(N=100, B=3, method="steinsense")
    cells = draw_cells(Figure().subplots(), trials)
    np.testing.assert_allclose(cells.get_array(), [0, 1 / 2, 1, 0])
    boxes = [path.get_extents().extents for path in cells.get_paths()]
    heights = [(0.405, 0.415), (0.415, 0.435), (0.485, 0.515)]
    expected = [*([0.09, bottom, 0.11, top] for bottom, top in heights), [0.11, 0.6925, 0.13, 0.7075]]
    np.testing.assert_allclose(boxes, expected)


def test_cells_that_look_alike_are_joined_only_where_they_touch():
    rows = [(10, 47, 1), (10, 41, 0), (10, 43, 1), (10, 42, 0), (10, 44, 1), (10, 60, 1), (10, 45, 1), (10, 46, 0)]
    trials = pd.DataFrame(rows, columns=["k", "n", "success"]).assign(N=100, B=3, method="steinsense")
    cells = draw_cells(Figure().subplots(), trials)
    assert cells.get_array().tolist() == [0, 1, 0, 1, 1]
    heights = [(0.405, 0.425), (0.425, 0.455), (0.455, 0.465), (0.465, 0.485), (0.585, 0.615)]
    np.testing.assert_allclose([path.get_extents().intervaly for path in cells.get_paths()], heights)


@pytest.mark.parametrize("step", [0.02, 0.05, 0.1])
def test_no_cell_is_wider_than_the_step_or_shows_a_success_below_the_diagonal(step):
    cells = draw_cells(Figure().subplots(), on_a_grid(np.arange(0.1, 0.9, step), 50))
    assert max(path.get_extents().width for path in cells.get_paths()) < step + 1e-9
    corners = np.vstack(
        [path.vertices for path, share in zip(cells.get_paths(), cells.get_array(), strict=True) if share]
    )
    assert (corners[:, 1] >= corners[:, 0] - 1e-9).all()


def test_few_trials_are_marks_and_many_are_cells_in_the_panel_and_its_strip():
    few, many = on_a_grid([0.2, 0.5], 20), on_a_grid(np.arange(0.1, 0.9, 0.1), 50)
    for trials, backdrop, expected in ((few, None, (40, 0)), (many, None, (0, 1)), (few, many, (40, 1))):
        figure = drawn(trials, backdrop=backdrop)
        assert [observed(axes) for axes in figure.axes[:2]] == [expected] * 2
        assert any("pale cells: the record's 400 trials" in text.get_text() for text in figure.texts) == (
            backdrop is many
        )


def test_the_key_and_the_legend_cover_nothing_and_stay_on_the_page():
    figure = drawn(on_a_grid([0.2, 0.5], 20), backdrop=on_a_grid(np.arange(0.1, 0.9, 0.1), 50))
    figure.draw_without_rendering()
    boxes = [each.get_window_extent() for each in (*figure.axes, figure.axes[0].get_legend())]
    assert len(boxes) == 4
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_band_with_no_upper_end_is_marked_and_not_drawn():
    axes = Figure().subplots()
    table = transitions(THEORY)
    assert draw_estimates(axes, table.assign(curve_high=[*table["curve_high"][:3], 1]), "black") == ["open"]
    (band,) = axes.collections
    assert band.get_paths()[0].get_extents().extents[2:] == pytest.approx([0.3, THEORY[2] + 0.005])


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
