from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy import integrate, optimize, stats

from benchmarks.problems import error, problem, with_noise
from steinsense import amp
from steinsense.paper.extras.evolution import measure_evolution
from steinsense.paper.extras.studies import posterior_mean
from steinsense.solvers.denoisers import james_stein
from steinsense.theory import block_soft_risk, block_soft_threshold, james_stein_risk
from steinsense.theory.bayes import bayes_transition
from steinsense.theory.evolution import error_moments, state_evolution
from steinsense.theory.extreme import two_point_risk
from steinsense.theory.transitions import transition


def test_reference_values():
    table = pd.read_csv(ROOT / "data/reference/minimax.csv")
    for function in (block_soft_threshold, block_soft_risk, james_stein_risk):
        rows = table.dropna(subset=function.__name__)
        np.testing.assert_allclose(function(rows["sparsity"], rows["B"]), rows[function.__name__], rtol=1e-7)


@pytest.mark.parametrize("B", [1, 3, 200, 10_000])
@pytest.mark.parametrize("sparsity", [1e-9, 1e-3, 0.5, 1 - 1e-6])
def test_block_soft_against_quadrature(B, sparsity):
    def moment(tau, power):
        low, high = max(tau, np.sqrt(B) - 12), max(tau, np.sqrt(B)) + 12
        return integrate.quad(lambda r: (r - tau) ** power * stats.chi.pdf(r, B), low, high, epsabs=0, epsrel=1e-10)[0]

    tau = block_soft_threshold(sparsity, B)
    assert (1 - sparsity) * moment(tau, 1) == pytest.approx(sparsity * tau, rel=1e-6, abs=0)
    expected = (sparsity * (B + tau**2) + (1 - sparsity) * moment(tau, 2)) / B
    assert block_soft_risk(sparsity, B) == pytest.approx(expected, rel=1e-7, abs=0)


def test_threshold_minimises_the_soft_threshold_risk():
    def risk(t, eps=0.2):
        return eps * (1 + t**2) + (1 - eps) * 2 * ((1 + t**2) * stats.norm.sf(t) - t * stats.norm.pdf(t))

    assert block_soft_threshold(0.2, 1) == pytest.approx(optimize.minimize_scalar(risk, bounds=(0, 5)).x, abs=1e-4)


@pytest.mark.parametrize("B", [3, 10, 10_000])
def test_james_stein_against_quadrature(B):
    at_zero = integrate.quad(lambda q: (q - B + 2) ** 2 / q * stats.chi2.pdf(q, B), B - 2, B + 60 * np.sqrt(B))[0] / B
    assert james_stein_risk(1e-9, B) == pytest.approx(1e-9 + (1 - 1e-9) * at_zero, rel=1e-7)


def test_ends_and_broadcasting():
    assert block_soft_risk([0, 1], 5).tolist() == [0, 1]
    assert block_soft_threshold([0, 1], 5).tolist() == [np.inf, 0]
    assert james_stein_risk(1, 5) == 1
    assert block_soft_risk(np.array([[0.1], [0.2]]), [1, 2, 3]).shape == (2, 3)
    assert block_soft_risk(0.3, 10_000) == pytest.approx(2 * 0.3 - 0.3**2, abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((1.5, 5), "sparsity"), ((np.nan, 5), "sparsity"), ((0.1, 2), "B >= 3"), ((0.1, 3.5), "whole")],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        james_stein_risk(*arguments)


def test_state_evolution_contracts_at_the_minimax_rate():
    rows = np.zeros((100_000, 10))
    rows[:30_000] = np.random.default_rng(0).standard_normal((30_000, 10))
    errors = error_moments(rows, james_stein(10), 0.6, 25, matricial=False)
    assert errors[-1].trace() / errors[-2].trace() == pytest.approx(james_stein_risk(0.3, 10) / 0.6, rel=0.01)


def test_only_the_matricial_evolution_predicts_positive_signals():
    table = measure_evolution(3000, seed=1).query(
        "method == 'steinsense' and signal == 'abs_normal' and iteration <= 15"
    )
    misses = {name: np.abs(np.log(table[name] / table["observed"])).max() for name in ("matricial", "scalar")}
    assert misses["matricial"] < 0.15 < 0.3 < misses["scalar"]


def test_extreme_sparsity_bounds_close_in():
    sparsity = np.array([1e-3, 1e-20, 1e-200])
    ratio = block_soft_risk(sparsity, 5) / two_point_risk(sparsity, 5)
    assert (np.diff(ratio) < 0).all()
    assert 1 < ratio[-1] < 1.25


def soft(H, S, threshold=1.0):
    return np.sign(H) * np.maximum(np.abs(H) - threshold * np.sqrt(S.diagonal()), 0)


@pytest.mark.parametrize(("sparsity", "B"), [(0.05, 5), (0.6, 10)])
def test_the_transition_of_any_denoiser_against_closed_forms(sparsity, B):
    assert transition(amp.james_stein(), sparsity, B) == pytest.approx(james_stein_risk(sparsity, B), abs=0.004)
    assert transition(amp.block_soft(sparsity), sparsity, B) == pytest.approx(block_soft_risk(sparsity, B), abs=0.004)
    at_zero = 2 * (2 * stats.norm.sf(1) - stats.norm.pdf(1))
    assert transition(soft, sparsity, B) == pytest.approx(2 * sparsity + (1 - sparsity) * at_zero, abs=0.004)


def test_the_bayes_denoisers_transition_is_at_a_finite_noise_and_trials_agree():
    denoiser = partial(posterior_mean, sparsity=0.3)
    predicted = transition(denoiser, 0.3, 2)
    assert predicted == pytest.approx(bayes_transition(0.3, 2), abs=0.006)
    for shift in (-0.04, 0.04):
        A, X, Y = problem(1500, 2, 0.3, predicted + shift)
        assert (error(amp.vector_amp(A, Y, denoiser, max_iter=150, tol=1e-5).X, X) < 1e-3) == (shift > 0)


def test_state_evolution_with_noise_against_a_closed_form_and_trials():
    A, X, Y = problem(2000, 5, 0.1, 0.5)
    # A denoiser that halves H leaves Σ = (X² + S)/4, with S = Σ/δ + σ².
    halved = state_evolution(lambda H, S: H / 2, X, 0.5, 40, snr=10)[-1]
    assert halved**2 == pytest.approx((1 + 0.1 / 0.5) / (4 - 1 / 0.5), rel=0.01)
    observed = error(amp.vector_amp(A, with_noise(Y, 20), amp.james_stein(), max_iter=40).X, X)
    assert observed == pytest.approx(state_evolution(amp.james_stein(), X, 0.5, 40, snr=20)[-1], rel=0.1)
