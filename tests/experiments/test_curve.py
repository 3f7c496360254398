"""The fitted curve and its band, on simulated trials placed as real ones are."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit, logit

from benchmarks.coverage import CASES, LINE, SPARSITIES, coverage, levelling, simulated
from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.fits.curve import fit_curve
from steinsense.experiments.sweep.placement import follow_transition
from steinsense.experiments.trial.run import run_trial
from steinsense.theory import block_soft_risk, james_stein_risk


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_band_covers_the_truth_at_every_sparsity(case):
    covered, width = coverage(CASES[case], panels=30)
    assert covered.mean() >= 0.9
    assert covered.min() >= 0.75
    if CASES[case].blow_ups:  # success is then only 62% just above the transition, and an honest band is wider
        assert width < 0.04
    else:
        assert width < (0.025 if CASES[case].ceiling > 0.8 else 0.1)


def test_every_sparsity_has_successes_and_trials_well_above_and_below():
    sparsity, delta, success = simulated(0, CASES["0.05 above theory"]._replace(trials=10))
    for at, truth in zip(SPARSITIES[:-2], LINE + 0.05, strict=False):
        offsets = delta[sparsity == at] - truth
        assert (success[sparsity == at].sum() >= 3, np.sum(offsets > 0.03) >= 2, offsets.min() < -0.015) == (True,) * 3


def test_success_that_never_reaches_one_half_gives_a_bound_and_no_curve():
    curves = [fit_curve(*simulated(seed, CASES["on theory"]._replace(ceiling=0.35))) for seed in range(4)]
    assert {bound for curve in curves for bound in curve.bound} == {"lower"}
    assert np.isnan([curve.delta for curve in curves]).all()
    assert np.mean([curve.ceiling for curve in curves]) == pytest.approx(0.35, abs=0.08)


@pytest.mark.parametrize("first", [0.3, 0.95])
def test_a_sparsity_that_leaves_the_curve_shows_and_spoils_nothing(first):
    truth = np.append(first, LINE[1:])
    trials = simulated(0, CASES["on theory"]._replace(truth=truth, trials=30))
    curve, without = fit_curve(*trials), fit_curve(*trials[:, trials[0] > 0.02])
    assert curve.delta[0] == pytest.approx(first, abs=0.02)
    np.testing.assert_allclose(curve.delta[1:], without.delta, atol=0.003)


@pytest.mark.parametrize(("success", "bound", "ends"), [(0, "lower", (0.5, 1)), (1, "upper", (0, 0.4))])
def test_trials_that_all_agree_give_a_bound(success, bound, ends):
    curve = fit_curve([0.3] * 30, np.linspace(0.4, 0.5, 30), [success] * 30)
    assert (curve.bound[0], np.isnan(curve.delta[0])) == (bound, True)
    assert (curve.low[0], curve.high[0]) == pytest.approx(ends, abs=0.03)


def test_one_sparsity_agrees_with_logistic_regression():
    deltas = np.repeat(np.linspace(0.3, 0.5, 9), 200)
    successes = np.random.default_rng(0).random(len(deltas)) < expit((deltas - 0.39) / 0.015)
    intercept, slope = sm.Logit(successes, sm.add_constant(deltas)).fit(disp=0).params
    assert fit_curve(0.2 + 0 * deltas, deltas, successes).delta[0] == pytest.approx(-intercept / slope, abs=0.001)


def test_the_ld50_is_where_half_succeed_and_not_half_of_the_ceiling():
    deltas = np.repeat(np.linspace(0.3, 0.6, 13), 400)
    successes = np.random.default_rng(0).random(len(deltas)) < 0.64 * expit((deltas - 0.39) / 0.015)
    truth = 0.39 + 0.015 * logit(0.5 / 0.64)
    assert levelling(0, 0.64) == pytest.approx(0.5)
    assert fit_curve(0.2 + 0 * deltas, deltas, successes).delta[0] == pytest.approx(truth, abs=0.005)


def test_separated_outcomes_give_the_gap():
    curve = fit_curve([0.2] * 12, [0.28, 0.29, 0.3, 0.34, 0.35, 0.36] * 2, [0, 0, 0, 1, 1, 1] * 2)
    assert 0.29 < curve.low[0] < 0.305 < curve.delta[0] < 0.335 < curve.high[0] < 0.345


@pytest.mark.parametrize("method", ["steinsense", "softsense"])
@pytest.mark.slow
def test_fresh_trials_on_the_curve_succeed_half_the_time(method):
    experiment, trials = Experiment(method, 200, 5), []
    rows, risk = np.arange(20, 161, 20), james_stein_risk if method == "steinsense" else block_soft_risk
    for k in rows:

        def trial(n, replicate, k=int(k)):
            trials.append((k / 200, n / 200, run_trial(experiment, Trial(k, n, replicate)).success))
            return trials[-1][2]

        follow_transition(trial, 200, float(risk(k / 200, 5)), 0.03, 50)
    curve, rng = fit_curve(*np.array(trials, float).T), np.random.default_rng(0)
    fresh = [
        run_trial(experiment, Trial(int(k), int(200 * delta + rng.random()), 1000 + replicate)).success
        for k, delta in zip(rows, curve.delta, strict=True)
        for replicate in range(25)
    ]
    assert np.mean(fresh) == pytest.approx(0.5, abs=0.12)
