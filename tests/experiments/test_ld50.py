"""The paper's estimate, against other routes to the same numbers."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from steinsense.experiments.fits.ld50 import ld50

DELTAS = np.repeat(np.linspace(0.3, 0.5, 21), 25)


def outcomes(logits, seed=0):
    return np.random.default_rng(seed).random(len(logits)) < expit(logits)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_it_is_the_root_of_scikit_learns_polynomial(degree):
    x = (DELTAS - 0.39) / 0.1
    successes = outcomes(5 * x - 2 * x**2)
    model = LogisticRegression(C=np.inf, tol=1e-10, max_iter=10_000).fit(np.vander(x, degree + 1)[:, :-1], successes)
    root = optimize.brentq(np.poly1d([*model.coef_[0], *model.intercept_]), -0.5, 0.5)
    estimate = ld50(DELTAS, successes, degree)
    assert (estimate.delta, estimate.degree) == (pytest.approx(0.39 + 0.1 * root, abs=1e-5), degree)


def test_the_intervals_ends_are_where_the_likelihood_ratio_test_rejects():
    successes = outcomes((DELTAS - 0.39) / 0.02)
    estimate = ld50(DELTAS, successes, 1)

    def deviance(root):
        signed = np.where(successes, 1, -1) * (DELTAS - root)
        return optimize.minimize_scalar(lambda slope: 2 * np.logaddexp(0, -slope * signed).sum(), (10, 100)).fun

    for end in (estimate.low, estimate.high):
        assert deviance(end) - deviance(estimate.delta) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.05)


def test_auto_takes_a_higher_degree_only_where_the_outcomes_bend():
    x = (DELTAS - 0.39) / 0.1
    assert ld50(DELTAS, outcomes(4 * x, 1)).degree == 1
    assert ld50(DELTAS, outcomes(np.minimum(12 * x, 1.5), 1)).degree > 1


def test_separated_outcomes_give_the_midpoint():
    estimate = ld50([0.28, 0.29, 0.3, 0.34, 0.35, 0.36], [0, 0, 0, 1, 1, 1])
    assert (estimate.delta, estimate.degree, estimate.bound) == (pytest.approx(0.32), 0, "")
    assert estimate.low < 0.3 < 0.34 < estimate.high


def test_a_degree_that_would_separate_the_outcomes_is_not_used():
    assert ld50([0.28, 0.29, 0.3, 0.31, 0.32, 0.33], [0, 0, 1, 0, 1, 1], 3).degree == 2


@pytest.mark.parametrize(("logit", "bound", "delta"), [(-50, "lower", 0.5), (-2, "lower", 0.5), (2, "upper", 0.3)])
def test_no_root_gives_a_bound(logit, bound, delta):
    estimate = ld50(DELTAS, outcomes(np.full(len(DELTAS), logit)))
    assert (estimate.bound, estimate.delta) == (bound, pytest.approx(delta))
