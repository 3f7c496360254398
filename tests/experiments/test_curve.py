"""The pooled curve and its band, on simulated trials placed as real ones are."""

import numpy as np
import pytest
from scipy.special import expit, logit, ndtr

from steinsense.experiments.curve import pooled_ld50
from steinsense.experiments.placement import follow_transition
from steinsense.experiments.settings import Experiment
from steinsense.experiments.trial import run_trial
from steinsense.theory import block_soft_risk, james_stein_risk

SPARSITIES = np.array([0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
LINE, ARC = james_stein_risk(SPARSITIES, 10), block_soft_risk(SPARSITIES, 10)


def levelling(z):
    return 0.85 * expit(z + logit(0.5 / 0.85))


def simulated(seed, guesses, truths, chance, width, count, N=1000):
    rng, trials = np.random.default_rng(seed), []
    for sparsity, guess, truth in zip(SPARSITIES, guesses, truths, strict=True):

        def trial(n, _, sparsity=sparsity, truth=truth):
            trials.append(
                (sparsity, n / N, rng.random() < chance((n / N - truth) / width / 2 / np.sqrt(truth * (1 - truth))))
            )
            return trials[-1][2]

        follow_transition(trial, N, guess, max(0.009, 0.004 + 6 * width), count, rng.random())
    return np.array(trials, float).T


CASES = {
    "levels off at 85%": (LINE, LINE + 0.003, levelling, 0.001, 5),
    "a wide transition": (ARC, ARC - 0.01 * (1 - SPARSITIES), levelling, 0.004, 6),
    "nearly separates": (LINE, LINE + 0.002, expit, 0.0001, 4),
    "not logistic": (LINE, LINE + 0.003, lambda z: 0.6 * ndtr(z + 0.967) + 0.3 * np.clip(z / 10, 0, 1), 0.0015, 20),
    "a wave": (LINE, LINE + 0.006 * np.sin(12 * SPARSITIES), levelling, 0.002, 9),
    "a kink": (LINE, LINE + 0.04 * np.abs(SPARSITIES - 0.45) - 0.01, levelling, 0.002, 9),
}


@pytest.mark.parametrize("case", CASES)
def test_the_band_covers_the_truth_and_is_narrow(case):
    truth = CASES[case][1]
    curves = [pooled_ld50(*simulated(seed, *CASES[case])) for seed in range(25)]
    assert np.mean([(curve.low <= truth) & (truth <= curve.high) for curve in curves]) >= 0.9
    assert np.median([curve.high - curve.low for curve in curves]) < 0.015


def test_a_method_that_never_blows_up_tops_out_at_one_and_its_band_still_covers():
    truth = ARC + 0.004 * (1 - SPARSITIES)
    curves = [pooled_ld50(*simulated(seed, ARC, truth, expit, 0.004, 5), blows_up=False) for seed in range(25)]
    assert [curve.ceiling for curve in curves] == pytest.approx([1] * 25)
    assert np.mean([(curve.low <= truth) & (truth <= curve.high) for curve in curves]) >= 0.9


@pytest.mark.parametrize("blows_up", [True, False])
def test_one_success_closes_the_band_of_a_sparsity_that_leaves_the_curve(blows_up):
    rest = simulated(0, LINE, LINE, expit, 0.0005, 5)
    deltas = LINE[4] + np.array([-0.01, 0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.11, 0.13])
    stray = np.array([np.full(14, 0.4), deltas, deltas == deltas[-1]])
    curve = pooled_ld50(*np.hstack([rest[:, rest[0] != 0.4], stray]), blows_up)
    assert LINE[4] + 0.05 < curve.low[4] < curve.high[4] < LINE[4] + 0.14


@pytest.mark.parametrize("first", [0.3, 0.999])
def test_a_sparsity_that_leaves_the_curve_shows_and_spoils_nothing(first):
    truth = np.append(first, LINE[1:])
    curve = pooled_ld50(*simulated(0, LINE, truth, levelling, 0.002, 12))
    assert curve.delta[0] == pytest.approx(first, abs=0.02)
    np.testing.assert_allclose(curve.delta[1:], truth[1:], atol=0.004)


@pytest.mark.parametrize(("success", "side"), [(0, 1), (1, -1)])
def test_trials_that_all_agree_give_an_open_band(success, side):
    curve = pooled_ld50([0.3] * 30, np.linspace(0.4, 0.5, 30), [success] * 30)
    assert side * (curve.delta[0] - 0.45) > 0.05
    assert curve.high[0] - curve.low[0] > 0.1


@pytest.mark.parametrize("method", ["steinsense", "softsense"])
def test_fresh_trials_on_the_curve_succeed_half_the_time(method):
    experiment, trials = Experiment(method, 200, 5), []
    rows, risk = np.arange(20, 161, 20), james_stein_risk if method == "steinsense" else block_soft_risk
    for k in rows:

        def trial(n, replicate, k=int(k)):
            trials.append((k / 200, n / 200, run_trial(experiment, k, n, replicate).success))
            return trials[-1][2]

        follow_transition(trial, 200, float(risk(k / 200, 5)), 0.03, 25)
    curve, rng = pooled_ld50(*np.array(trials, float).T), np.random.default_rng(0)
    fresh = [
        run_trial(experiment, int(k), int(200 * delta + rng.random()), 1000 + replicate).success
        for k, delta in zip(rows, curve.delta, strict=True)
        for replicate in range(25)
    ]
    assert np.mean(fresh) == pytest.approx(0.5, abs=0.12)
