"""The empirical phase transition: where the fitted chance of success is one half (the paper's section 3)."""

import warnings
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

_Z = 1.959964  # a 95% interval


class Transition(NamedTuple):
    delta: float
    low: float  # the interval; 0 or 1 on a side that the trials leave open
    high: float
    bound: str  # "lower" if the transition is only known to be above delta, "upper" if below, else ""
    degree: int  # of the polynomial; 0 where outcomes separate perfectly, or for a bound


class _Fit(NamedTuple):
    roots: NDArray  # where the polynomial rises through zero
    log_likelihood: float
    degree: int


def ld50(deltas: ArrayLike, successes: ArrayLike) -> Transition:
    """Polynomial logistic regression of degree 1 to 3, chosen by AIC, and its root nearest the linear one.

    The interval is by profile likelihood, which still exists where the outcomes separate perfectly. There the
    likelihood is flat between the last failure and the first success, and the estimate is their midpoint.
    """
    delta, group = np.unique(np.asarray(deltas, dtype=float), return_inverse=True)
    if not len(delta):
        raise ValueError("a transition needs at least one trial")
    count, won = np.bincount(group), np.bincount(group, np.asarray(successes, dtype=float))
    below = Transition(delta[0], 0.0, delta[0], "upper", 0)
    above = Transition(delta[-1], delta[-1], 1.0, "lower", 0)
    majority = below if 2 * won.sum() > count.sum() else above
    if len(delta) == 1 or won.sum() in (0, count.sum()):
        return majority

    centre, scale = np.average(delta, weights=count), np.ptp(delta) / 2
    x = (delta - centre) / scale
    last_failure, first_success = x[won < count].max(), x[won > 0].min()
    if last_failure <= first_success:
        if (first_success == x[-1] and 2 * won[-1] < count[-1]) or (last_failure == x[0] and 2 * won[0] > count[0]):
            return majority
        root = (last_failure + first_success) / 2
        best = _Fit(np.array([root]), _log_likelihood(np.clip(won / count, 1e-12, 1 - 1e-12), won, count), 0)
    elif (chosen := _best_polynomial(x, won, count)) is None:
        return majority
    else:
        best, root = chosen
    low, high = (_interval_end(x, won, count, best, root, side) for side in (-1, 1))
    root, low, high = np.clip(centre + scale * np.array([root, low, high]), 0, 1)
    return Transition(float(root), float(low), float(high), "", best.degree)


def _best_polynomial(x: NDArray, won: NDArray, count: NDArray) -> tuple[_Fit, float] | None:
    """None unless some fit rises through one half within the trials. A degree that separates has no finite fit."""
    fits = [_fit(x, won, count, degree) for degree in (1, 2, 3) if degree < min(_roots_to_separate(won, count), len(x))]
    if not fits or not len(fits[0].roots):
        return None
    linear = fits[0].roots[0]
    for fit in sorted(fits, key=lambda fit: fit.degree - fit.log_likelihood):
        if len(inside := fit.roots[(x[0] <= fit.roots) & (fit.roots <= x[-1])]):
            return fit, float(inside[np.argmin(np.abs(inside - linear))])
    return None


def _fit(x: NDArray, won: NDArray, count: NDArray, degree: int) -> _Fit:
    with warnings.catch_warnings(action="ignore"):  # chances of exactly 0 or 1, far from the transition, are fine
        result = GLM(np.column_stack([won, count - won]), np.vander(x, degree + 1), family=Binomial()).fit()
    roots = np.roots(result.params)
    roots = roots[roots.imag == 0].real
    rising = roots[np.polyval(np.polyder(result.params), roots) > 0]
    return _Fit(rising, _log_likelihood(expit(np.polyval(result.params, x)), won, count), degree)


def _roots_to_separate(won: NDArray, count: NDArray) -> int:
    """The least degree of a polynomial that is >= 0 at every success and <= 0 at every failure."""
    mixed = (won > 0) & (won < count)
    pure = np.flatnonzero(~mixed)
    # Each mixed point takes a root and so flips the sign; one more root is needed where that gives the wrong sign.
    return int(mixed.sum()) + sum(((won[a] > 0) != (won[b] > 0)) != ((b - a - 1) % 2 == 1) for a, b in pairwise(pure))


def _log_likelihood(chance: NDArray, won: NDArray, count: NDArray) -> Any:
    """A number, or one for each row of `chance`."""
    chance = np.clip(chance, 1e-15, 1 - 1e-15)
    return np.sum(won * np.log(chance) + (count - won) * np.log1p(-chance), axis=-1)


def _interval_end(x: NDArray, won: NDArray, count: NDArray, best: _Fit, root: float, side: int) -> float:
    """The nearest place on that side at which forcing a root costs the fit a significant share of its likelihood."""
    places = root + side * np.append(0, np.geomspace(1e-3, 4, 70))
    basis = (x - places[:, None])[..., None] ** np.arange(1, max(best.degree, 1) + 1)
    beta, reached = np.zeros((len(places), basis.shape[2], 1)), np.full(len(places), -np.inf)
    transposed = basis.transpose(0, 2, 1)
    for _ in range(25):  # Newton's method for all the places at once, in the time that statsmodels takes for two
        chance = expit((basis @ beta)[..., 0])
        reached = np.maximum(reached, _log_likelihood(chance, won, count))
        curvature = transposed @ (basis * (count * chance * (1 - chance))[..., None]) + 1e-12 * np.eye(basis.shape[2])
        beta += np.linalg.pinv(curvature, hermitian=True) @ transposed @ (won - count * chance)[..., None]
    z = np.sqrt(2 * np.maximum(best.log_likelihood - reached, 0))
    if not (z[1:] > _Z).any():
        return side * np.inf
    end = int(np.argmax(z[1:] > _Z)) + 1
    return float(np.interp(_Z, z[end - 1 : end + 1], places[end - 1 : end + 1]))
