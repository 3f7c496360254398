"""The paper's estimate of the transition at one sparsity (Dey and Donoho, section 3).

The name is from toxicology, where the LD50 is the dose at which half of the subjects respond. Here the dose is the
undersampling δ. statsmodels fits the polynomial logistic regression

    logit P(success) = β₀ + β₁·δ + ... + β_d·δᵈ

and the estimate is the root of that polynomial that lies nearest the root of the straight line, d = 1.

The paper has 25 trials at every δ, and so never meets the cases below. These rules are ours.

- **Separated outcomes.** If a polynomial of degree d can part the successes from the failures, its fit does not exist,
  and the next lower degree is used. If even a straight line parts them, the estimate is midway between the last
  failure and the first success, and its degree is given as 0.
- **No root.** If the nearest root is outside the range that was tried, or success falls there, the next best degree
  is used. If no degree is left, the result is a bound.
"""

import warnings
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit

Degree = int | Literal["auto"]  # "auto" takes the best of `DEGREES` by Akaike's information criterion
DEGREES = (1, 2, 3)

_Z_95 = 1.959964  # the normal quantile of a 95% interval
# The profile likelihood is worked out at these distances from the root, in units of half the range that was tried.
_PROFILE_DISTANCES = np.append(0, np.geomspace(1e-3, 4, 50))
_NEWTON_STEPS = 20
_TINY = 1e-12  # keeps probabilities off 0 and 1, and matrices invertible


class Estimate(NamedTuple):
    delta: float
    low: float  # of the 95% interval. It is 0 or 1 on a side that the trials leave open.
    high: float
    bound: str  # "lower" if the transition is only known to be above `delta`, "upper" if below, and else empty
    degree: int  # of the polynomial. It is 0 for separated outcomes and for a bound.


class _Counts(NamedTuple):
    """The trials at each distinct undersampling, in increasing order."""

    x: NDArray  # the undersampling, centred and scaled so that its powers are well conditioned
    successes: NDArray
    failures: NDArray


class _Fit(NamedTuple):
    root: float
    degree: int
    log_likelihood: float


def ld50(deltas: ArrayLike, successes: ArrayLike, degree: Degree = "auto") -> Estimate:
    """The undersampling at which half of the trials succeed, with its 95% profile-likelihood interval.

    `deltas` and `successes` have one entry for each trial.
    """
    levels, level_of = np.unique(np.asarray(deltas, float), return_inverse=True)
    won = np.bincount(level_of, np.asarray(successes, float))
    lost = np.bincount(level_of) - won
    fit = None
    if len(levels) > 1 and won.any() and lost.any():
        centre = np.average(levels, weights=won + lost)
        scale = np.ptp(levels) / 2
        counts = _Counts((levels - centre) / scale, won, lost)
        fit = _midpoint(counts) if _is_separated(counts) else _best_polynomial(counts, degree)
    if fit is None and won.sum() > lost.sum():
        return Estimate(levels[0], 0.0, levels[0], "upper", 0)
    if fit is None:
        return Estimate(levels[-1], levels[-1], 1.0, "lower", 0)
    places = np.array([fit.root, _interval_end(counts, fit, -1), _interval_end(counts, fit, +1)])
    delta, low, high = np.clip(centre + scale * places, 0, 1).tolist()
    return Estimate(delta, low, high, "", fit.degree)


def _is_separated(counts: _Counts) -> bool:
    return bool(counts.x[counts.failures > 0].max() <= counts.x[counts.successes > 0].min())


def _midpoint(counts: _Counts) -> _Fit | None:
    """For separated outcomes, whose likelihood is flat from the last failure to the first success."""
    last_failure = counts.x[counts.failures > 0].max()
    first_success = counts.x[counts.successes > 0].min()
    shares = counts.successes / (counts.successes + counts.failures)
    if shares[-1] < 0.5 or shares[0] > 0.5:  # so one half is not passed within the trials
        return None
    return _Fit((last_failure + first_success) / 2, 0, _log_likelihood(shares, counts))


def _best_polynomial(counts: _Counts, degree: Degree) -> _Fit | None:
    """None unless some fit rises through one half within the trials."""
    highest = min(max(DEGREES) if degree == "auto" else degree, _separating_degree(counts) - 1, len(counts.x) - 1)
    regressions = {each: _regression(counts, each) for each in range(1, highest + 1)}
    if not regressions or regressions[1].params[0] <= 0:
        return None
    slope, intercept = regressions[1].params
    linear_root = -intercept / slope
    if degree == "auto":
        preferred = sorted(regressions, key=lambda each: regressions[each].aic)
    else:
        preferred = sorted(regressions, reverse=True)

    for each in preferred:
        coefficients = regressions[each].params  # the highest power first
        roots = np.roots(coefficients)
        roots = roots[roots.imag == 0].real
        if not len(roots):
            continue
        root = float(roots[np.argmin(np.abs(roots - linear_root))])
        if counts.x[0] <= root <= counts.x[-1] and np.polyval(np.polyder(coefficients), root) > 0:
            return _Fit(root, each, _log_likelihood(expit(np.polyval(coefficients, counts.x)), counts))
    return None


def _regression(counts: _Counts, degree: int) -> Any:
    from statsmodels.genmod.families import Binomial  # on first use, since it takes a second to import
    from statsmodels.genmod.generalized_linear_model import GLM

    outcomes = np.column_stack([counts.successes, counts.failures])
    with warnings.catch_warnings(action="ignore"):  # fitted probabilities of 0 or 1, far from the transition, are fine
        result = GLM(outcomes, np.vander(counts.x, degree + 1), family=Binomial()).fit()
        _ = result.aic  # which is worked out on first use, and may warn likewise
    return result


def _separating_degree(counts: _Counts) -> int:
    """The least degree of a polynomial that is ≥ 0 at every success and ≤ 0 at every failure."""
    is_mixed = (counts.successes > 0) & (counts.failures > 0)
    roots = int(is_mixed.sum())  # each level with both outcomes takes a root, which flips the sign
    for left, right in pairwise(np.flatnonzero(~is_mixed)):
        must_flip = (counts.successes[left] > 0) != (counts.successes[right] > 0)
        is_flipped = (right - left - 1) % 2 == 1
        roots += int(must_flip != is_flipped)
    return roots


def _log_likelihood(probabilities: NDArray, counts: _Counts) -> Any:
    """A number, or one for each row of `probabilities`."""
    probabilities = np.clip(probabilities, _TINY, 1 - _TINY)
    return np.sum(counts.successes * np.log(probabilities) + counts.failures * np.log1p(-probabilities), axis=-1)


def _interval_end(counts: _Counts, fit: _Fit, side: int) -> float:
    """The nearest place on that side at which forcing a root costs a significant share of the likelihood.

    This interval exists for separated outcomes too, where Wald's does not. Newton's method fits all the places at once,
    in the time that statsmodels takes for two.
    """
    places = fit.root + side * _PROFILE_DISTANCES
    powers = np.arange(1, max(fit.degree, 1) + 1)
    # Places × levels × powers. The polynomial has no constant, so the place is one of its roots.
    design = (counts.x - places[:, None])[..., None] ** powers
    trials = counts.successes + counts.failures
    coefficients = np.zeros((len(places), len(powers), 1))
    profile = np.full(len(places), -np.inf)
    for _ in range(_NEWTON_STEPS):
        probabilities = expit((design @ coefficients)[..., 0])
        profile = np.maximum(profile, _log_likelihood(probabilities, counts))
        information = design.mT @ (design * (trials * probabilities * (1 - probabilities))[..., None])
        ridge = _TINY * (1 + np.trace(information, axis1=1, axis2=2))[:, None, None] * np.eye(len(powers))
        score = design.mT @ (counts.successes - trials * probabilities)[..., None]
        coefficients += np.linalg.solve(information + ridge, score)

    z = np.sqrt(2 * np.maximum(fit.log_likelihood - profile, 0))
    rejected = 1 + np.flatnonzero(z[1:] > _Z_95)
    if not len(rejected):
        return side * np.inf
    crossing = slice(rejected[0] - 1, rejected[0] + 1)
    return float(np.interp(_Z_95, z[crossing], places[crossing]))
