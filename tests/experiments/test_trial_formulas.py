"""The formulas of trials, fits and the scorecard, each against a closed form or brute force."""

import logging
import time

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.fits import curve
from steinsense.experiments.fits.differences import _difference
from steinsense.experiments.published import published_transitions
from steinsense.experiments.sweep import run as sweep
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import finish_trial
from steinsense.experiments.user.supplied import NOTHING_SUPPLIED
from steinsense.paper.scorecard import scorecard


def test_a_trials_noise_has_the_stated_ratio_to_its_signal():
    problem = draw_problem(Experiment("steinsense", 200, 20, snr=20), Trial(40, 150, 0))
    signal = problem.plain_A() @ problem.X
    assert np.std(problem.Y - signal) == pytest.approx(problem.noise_sd, rel=0.05)
    assert problem.noise_sd == pytest.approx(0.1 * np.sqrt(np.mean(signal**2)), rel=1e-4)


def test_a_trials_seconds_lie_within_the_call():
    experiment, trial = Experiment("steinsense", 50, 3), Trial(5, 30, 0)
    started = time.perf_counter()
    finished = finish_trial(experiment, trial, NOTHING_SUPPLIED, draw_problem(experiment, trial))
    assert 0 < finished.seconds <= time.perf_counter() - started


def test_a_sweep_logs_each_sparsity(tmp_path, caplog):
    entry = sweep.Entry(Experiment("steinsense", 50, 3))
    with caplog.at_level(logging.INFO, "steinsense"):
        sweep.run_sweeps([entry], Design("thinned", 6), [(0.2, 0), (0.4, 0)], tmp_path)
    assert caplog.messages[-1] == "steinsense_N50_B3_normal, sparsity 0.4: 12 trials so far"


def test_the_chance_of_no_transition_lies_past_the_grid():
    grid = np.linspace(0, 1, 1001)
    marginal = curve._Marginal(grid, as_transition=np.full(1001, 0.8), as_onset=np.full(1001, 0.2))
    np.testing.assert_allclose(marginal.quantiles(np.ones(1001), (0.2, 0.4, 0.9)), [0.25, 0.5, 1], atol=0.002)


def test_leaving_one_out_is_the_conditional_of_the_gaussian_process():
    sparsities = np.linspace(0.05, 0.9, 7)
    variances = np.full(7, 1e-3)
    heights = 0.2 - 0.1 * sparsities  # smooth, so that no noise variance is raised
    _, means, left_out_variances = curve._leave_one_out(sparsities, sparsities + heights, variances, decay=1)
    polynomials = [np.polynomial.Legendre.basis(degree, domain=[0, 1]) for degree in range(curve._DEGREE + 1)]
    basis = curve._COEFFICIENT_SCALE * np.column_stack([each(np.sqrt(sparsities)) for each in polynomials])
    kernel = basis @ basis.T
    noise = np.diag(variances + curve._DEPARTURES[0] ** 2)
    for j in range(7):
        others = np.arange(7) != j
        weights = np.linalg.solve((kernel + noise)[others][:, others], kernel[j, others])
        assert means[j] == pytest.approx(sparsities[j] + weights @ heights[others])
        assert left_out_variances[j] == pytest.approx(kernel[j, j] - weights @ kernel[j, others])


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_the_interval_of_a_difference_of_normal_estimates(correlation):
    def band(mean, deviation):
        low, high = norm.interval(0.95, mean, deviation)
        return pd.Series({"curve": mean, "curve_low": low, "curve_high": high})

    deviation = np.sqrt([1, -1] @ np.array([[9, 12 * correlation], [12 * correlation, 16]]) @ [1, -1]) / 100
    expected = 0.2, *norm.interval(0.95, 0.2, deviation)
    assert _difference(band(0.5, 0.03), band(0.3, 0.04), correlation) == pytest.approx(expected)


def test_the_scorecard_of_a_curve_at_known_distances():
    published = published_transitions().query("method == 'steinsense' and B == 10 and signal == 'normal'")
    published = published[published["N"] == published["N"].min()]
    ours = published["delta_published"] - 0.01
    table = published.drop(columns="delta_published").assign(panel="a", trials=3, bound="", delta_bound="")
    table = table.assign(curve=ours, delta=ours + 0.004, delta_theory=ours - 0.03)
    (row,) = scorecard(table.assign(curve_low=ours - 0.002, curve_high=ours + 0.005)).to_dict("records")
    expected = {"above_theory": 0.03, "below_published": 0.01, "band": 0.007, "ld50_from_published": 0.006}
    assert {name: row[name] for name in expected} == pytest.approx(expected)
