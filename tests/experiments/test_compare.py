"""`compare`, and the problems and measures beyond the paper's."""

import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from statsmodels.stats.contingency_tables import mcnemar as their_mcnemar

from benchmarks.comparisons import PAIRS, check
from benchmarks.problems import error
from steinsense import amp, compare, phase_diagram, recover, theory
from steinsense.experiments.fits.differences import mcnemar
from steinsense.operators import SubsampledDCT

SMALL = {"sparsities": [0.1, 0.3], "trials": 10, "cores": 1}


def greedy(A, Y, sparsity, spare=0):
    rows, residual = [], Y
    for _ in range(min(round(sparsity * A.shape[1]) + spare, len(A))):
        rows.append(np.argmax(np.linalg.norm(A.conj().T @ residual, axis=1) / np.linalg.norm(A, axis=0)))
        X = np.zeros((A.shape[1], Y.shape[1]), Y.dtype)
        X[rows] = np.linalg.lstsq(A[:, rows], Y)[0]
        residual = Y - A @ X
    return X


@pytest.fixture(scope="module")
def comparison():
    return compare({"50% & $x_1$": greedy, "SoftSense": "softsense"}, [40, 60], [2, 4], **SMALL)


def test_every_method_gets_the_same_problems(comparison):
    trials = comparison.trials
    first, second = (these[["N", "B", "k", "n", "seed"]].to_numpy() for _, these in trials.groupby("label"))
    np.testing.assert_array_equal(first, second)
    for row in (0, len(trials) - 1):
        A, X, Y = comparison.problem(row)
        np.testing.assert_allclose(Y, A @ X, atol=1e-12)
    A, X, Y = comparison.problem(0)
    assert error(greedy(A, Y, 0.1), X) == pytest.approx(trials["error"][0], rel=1e-5)


def test_the_differences_follow_from_the_tables(comparison):
    assert len(comparison.differences) == 8
    row = comparison.differences.iloc[-1]
    there = "N == 60 and B == 4 and sparsity == 0.3"
    first, second = (these["success"].to_numpy() for _, these in comparison.trials.query(there).groupby("label"))
    assert (row["only_first"], row["only_second"]) == (np.sum(first > second), np.sum(second > first))
    assert row["difference"] == pytest.approx(-np.diff(comparison.transitions.query(there)["curve"])[0])
    assert row["low"] < row["difference"] < row["high"]


@pytest.mark.parametrize("counts", [(0, 0), (0, 6), (3, 11), (7, 7), (40, 22)])
def test_mcnemars_test_is_that_of_statsmodels(counts):
    assert mcnemar(*counts) == pytest.approx(their_mcnemar([[0, counts[0]], [counts[1], 0]]).pvalue)


@pytest.mark.parametrize("pair", ["equal, mostly alike", "0.03 apart, unrelated"])
@pytest.mark.slow
def test_the_interval_covers_and_the_test_keeps_its_level(pair):
    """A quick sample. benchmarks/ has more."""
    covered, significant, _ = check(PAIRS[pair], studies=10)
    assert covered >= 0.9
    assert significant <= 0.07 if pair.startswith("equal") else significant > 0.5


def test_its_figures_and_table_keep_a_label_as_text_and_it_pickles(comparison):
    for options in ({}, {"x": "B"}, {"x": "N"}, {"axes": "donoho-tanner"}):
        axes = comparison.plot(Figure().subplots(), **options)
        axes.figure.draw_without_rendering()
        assert axes.get_legend().get_texts()[0].get_text().startswith("50% & $x_1$, ")
    latex = comparison.to_latex()
    assert r"50\% \& \$x\_1\$" in latex
    assert {line.replace(r"\&", "").count("&") for line in latex.splitlines() if "&" in line} == {8}
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(comparison)).problem(3)[2], comparison.problem(3)[2])


def test_partial_functions_have_names_of_their_own():
    trials = compare([partial(greedy, spare=0), partial(greedy, spare=3)], 30, 2, **SMALL).trials
    assert trials["label"].unique().tolist() == [f"test_compare.py:greedy(spare={spare})" for spare in (0, 3)]


def test_array_sensing_cannot_be_paired_with_the_rest():
    with pytest.raises(ValueError, match="another shape"):
        compare(["array_block_soft", "softsense"], 30, 2, **SMALL)


@pytest.mark.parametrize("matrix", ["complex_gaussian", "fourier"])
def test_complex_l1_has_the_block_soft_transition_of_two_columns(matrix):
    settings = {"signal": "complex_normal", "matrix": matrix, "sparsities": [0.2], "trials": 30, "cores": 1}
    found = phase_diagram("convex", 120, 1, **settings).transitions["curve"][0]
    assert found == pytest.approx(theory.block_soft_risk(0.2, 2), abs=0.025)
    assert found < theory.block_soft_risk(0.2, 1) - 0.04


def test_an_operator_reaches_the_method_as_it_is_and_amp_as_a_matrix():
    def solve(A, Y):
        assert isinstance(A, SubsampledDCT)
        return recover(A, Y, "convex", tol=1e-7)

    def dct(rng, n, N):
        return SubsampledDCT(n, N, int(rng.integers(1000)))

    found = compare([solve, "convex"], 40, 3, matrix=dct, **SMALL).differences
    assert found[["only_first", "only_second"]].to_numpy().sum() == 0
    assert "wrong scale" in repr(
        phase_diagram("softsense", 40, 3, matrix=lambda rng, n, N: 9 * dct(rng, n, N), **SMALL)
    )


def test_with_noise_the_built_in_amp_does_not_see_x():
    def as_a_function(A, Y):
        return amp.vector_amp(A, Y, amp.james_stein())

    settings = {"snr": 30, "tolerance": 0.1, "sparsities": [0.1], "trials": 4, "undersamplings": [0.8], "cores": 1}
    trials = compare(["steinsense", as_a_function], 100, 5, **settings).trials
    built_in, function = (these["error"].to_numpy() for _, these in trials.groupby("label"))
    assert np.median(built_in) == pytest.approx(np.median(function), rel=0.05)
    assert "recovered" not in set(phase_diagram("steinsense", 60, 5, **SMALL, snr=30, tolerance=0.1).trials["stopped"])


def test_noise_support_metrics_and_a_fixed_grid():
    noises = []

    def solve(A, Y, sparsity, noise):
        noises.append(noise)
        return greedy(A, Y, sparsity)

    settings = SMALL | {"snr": 20, "undersamplings": [0.2, 0.5, 0.8], "trials": 3}
    diagram = phase_diagram(
        solve, 50, 4, success="support", metrics={"worst": lambda Z, X: np.abs(Z - X).max()}, **settings
    )
    assert diagram.trials.groupby(["k", "n"]).size().tolist() == [3] * 6
    for i, row in diagram.trials.iterrows():
        A, X, Y = diagram.problem(i)
        estimate = greedy(A, Y, row["sparsity"])
        assert row["worst"] == pytest.approx(np.abs(estimate - X).max(), rel=1e-5)
        assert row["success"] == np.array_equal(estimate.any(axis=1), X.any(axis=1))
        assert np.isclose(noises, 0.1 * np.sqrt(np.mean((A @ X) ** 2))).any()
    marks = diagram.plot(Figure().subplots(), value="worst").collections[0]
    np.testing.assert_allclose(marks.get_array(), diagram.trials["worst"])
    many = replace(diagram, trials=pd.concat(diagram.trials.assign(root_seed=seed) for seed in range(4)))
    cells = many.plot(Figure().subplots(), value="worst").collections[0]
    np.testing.assert_allclose(cells.get_array(), diagram.trials.groupby(["k", "n"])["worst"].median())
    assert "noise above the tolerance" in repr(phase_diagram(solve, 50, 4, **settings))


def test_donoho_and_tanners_axes_with_theory():
    diagram = phase_diagram("softsense", 60, 3, **SMALL)
    axes = diagram.plot(Figure().subplots(), axes="donoho-tanner", theory=True)
    (points,) = (line for line in axes.lines if line.get_markerfacecolor() == "white" and len(line.get_xdata()))
    delta, rho = points.get_data()
    np.testing.assert_allclose([delta, delta * rho], [diagram.transitions["delta"], [0.1, 0.3]])
    delta, rho = axes.lines[-1].get_xydata()[1:].T
    np.testing.assert_allclose(delta, theory.block_soft_risk(delta * rho, 3), atol=1e-6)


def test_the_widths_interval_covers_a_known_width():
    def logistic(A, Y):
        is_won = np.random.logistic(0.5, 0.02) < len(A) / 200  # noqa: NPY002
        return np.full((200, 1), float(is_won))

    found = phase_diagram(logistic, 200, 1, success=lambda Z, X: Z[0, 0] == 1, **SMALL | {"trials": 150}).transitions
    assert ((found["width_low"] < 0.02) & (0.02 < found["width_high"]) & (found["width_high"] < 0.05)).all()
