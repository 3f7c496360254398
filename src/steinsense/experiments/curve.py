"""The empirical transition of a panel, from its trials and nothing else.

At sparsity ε a trial succeeds with chance c·expit((δ − g)/w + logit(1/2c)): g is the LD50, w the transition's width and
c the ceiling at which success levels off. If c is under one half there is no LD50. The posterior is taken on a grid, so
it stays right where outcomes separate. The sparsities share w and c, loosely. Each then borrows a prior for its g from
a smooth curve through the others, with tails heavy enough for its own trials to overrule it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax

_CEILINGS = np.array([0.05, 0.15, 0.25, 0.35, 0.45, 0.525, 0.575, 0.635, 0.71, 0.78, 0.84, 0.89, 0.93, 0.97, 1.0])
_WIDTHS = np.geomspace(5e-4, 0.1, 13)  # where δ is near ½
_PRIOR = np.outer(np.ones(len(_WIDTHS)), np.gradient(_CEILINGS) + 0.2 * (_CEILINGS == 1))  # many methods never blow up
_WIDTH_SCATTER = 0.3  # of log w between sparsities
_ODD = 0.02  # the chance that a sparsity has a width and a ceiling of its own
_STRAY = 1e-3  # the chance of a success however far below the transition
_OFFSETS = 0.003 * np.sinh(np.linspace(-6.7, 6.7, 201))  # the grid of g, round the step that best parts the outcomes
_NEAR = 0.04  # the prior's scale about that step. A flat prior would put failures down to blow-ups too readily.
_SMOOTHNESS = (0.1, 0.2, 0.35, 0.5, 0.7)  # the ratio of each Legendre coefficient's prior deviation to the last one's
_DEGREE = 9
# How far a sparsity may lie off the others' curve, and how often.
_DEPARTURES = np.array([0.001, 0.02, 0.2])
_DEPARTURE_PRIOR = np.array([0.75, 0.23, 0.02])
_QUANTILES = (0.025, 0.5, 0.975)


class Curve(NamedTuple):
    """One entry for each distinct sparsity, in increasing order."""

    delta: NDArray  # NaN where there is only a bound
    low: NDArray  # of the 95% band; 0 or 1 on a side that the trials leave open
    high: NDArray
    bound: NDArray  # "lower" if the LD50 is only known to be above `low`, or not to exist; "upper" if below `high`
    alone: NDArray  # rows of low, LD50 and high, with nothing borrowed of where the other sparsities lie
    width: NDArray
    ceiling: float


class _Sparsity(NamedTuple):
    tried: tuple[float, float]  # the lowest and the highest δ
    grid: NDArray
    near: NDArray  # the prior chance of each g
    shape: float  # its width over the panel's
    likelihood: NDArray  # for each w, c and g


def fit_curve(sparsities: ArrayLike, deltas: ArrayLike, successes: ArrayLike) -> Curve:
    epsilon, which = np.unique(np.asarray(sparsities, float), return_inverse=True)
    deltas, successes = np.asarray(deltas, float), np.asarray(successes, float)
    columns = [_sparsity(deltas[which == j], successes[which == j]) for j in range(len(epsilon))]
    weights, shared = _shared_shape(np.array([column.likelihood @ column.near for column in columns]))

    # The likelihood of each g: as an LD50, and as where success begins without ever reaching one half.
    reaches, likelihoods = _CEILINGS > 0.5, []
    for column, weight in zip(columns, weights, strict=True):
        by_ceiling = np.einsum("wc,wcg->cg", weight, column.likelihood)
        likelihoods.append((by_ceiling[reaches].sum(axis=0), by_ceiling[~reaches].sum(axis=0)))
    own = [_cumulative(at, none, column.near) for column, (at, none) in zip(columns, likelihoods, strict=True)]
    sites = np.array([_quantiles(c.grid, mass, (0.16, 0.5, 0.84)) for c, mass in zip(columns, own, strict=True)])
    chances, means, variances = _from_the_others(epsilon, sites[:, 1], ((sites[:, 2] - sites[:, 0]) / 2) ** 2)

    rows, bounds = [], []
    for j, (column, (at, none)) in enumerate(zip(columns, likelihoods, strict=True)):
        spreads = variances[:, j, None, None] + _DEPARTURES[:, None] ** 2 + np.gradient(_OFFSETS) ** 2 / 4
        densities = np.exp(-((column.grid - means[:, j, None, None]) ** 2) / spreads / 2) / np.sqrt(spreads)
        prior = (chances @ (_DEPARTURE_PRIOR @ densities) + 1e-3) * np.gradient(_OFFSETS)
        prior = prior * (column.near > 0) if len(epsilon) > 3 else column.near  # any three lie on a smooth curve
        low, middle, high = _quantiles(column.grid, _cumulative(at, none, prior), _QUANTILES)
        lowest, highest = column.tried
        bounds.append("lower" if middle > highest else "upper" if middle < lowest else "")
        open_rows = {"lower": (min(low, highest), np.nan, 1.0), "upper": (0.0, np.nan, max(high, lowest))}
        rows.append(open_rows.get(bounds[-1], (low, middle, high)))
    low, middle, high = np.clip(rows, 0, 1).T
    alone = np.clip([_quantiles(c.grid, mass, _QUANTILES) for c, mass in zip(columns, own, strict=True)], 0, 1)
    width = np.exp(shared.sum(axis=1) @ np.log(_WIDTHS)) * np.array([column.shape for column in columns])
    return Curve(middle, low, high, np.array(bounds), alone.T, width, float(shared.sum(axis=0) @ _CEILINGS))


def _sparsity(deltas: NDArray, successes: NDArray) -> _Sparsity:
    levels, which = np.unique(deltas, return_inverse=True)
    won, lost = np.bincount(which, successes), np.bincount(which, 1 - successes)
    # A success below the step counts double: a failure above it may be a blow-up.
    step = int(np.argmin(np.cumsum(np.append(0, 2 * won - lost))))
    centre = float(levels[max(step - 1, 0) : step + 1].mean())
    # Like the scatter of a share, a transition is narrower near δ = 0 and δ = 1.
    grid, shape = centre + _OFFSETS, 2 * np.sqrt(max(centre * (1 - centre), 0.02))
    near = np.gradient(_OFFSETS) * (1 + (_OFFSETS / _NEAR) ** 2) ** -1.5 * (grid > -_NEAR)
    shifts = np.where(_CEILINGS > 0.5, 2 * _CEILINGS - 1, 1)  # which put a chance of one half at g
    logs = np.empty((len(_WIDTHS), len(_CEILINGS), len(grid)))
    for w, width in enumerate(_WIDTHS * shape):
        odds_against = np.exp(((grid - levels[:, None]) / width).clip(-50, 50))[:, None] * shifts[:, None]
        chance = (_CEILINGS[:, None] / (1 + odds_against)).clip(_STRAY, 1 - _STRAY)
        logs[w] = np.tensordot(won[won > 0], np.log(chance[won > 0]), 1)
        logs[w] += np.tensordot(lost[lost > 0], np.log(1 - chance[lost > 0]), 1)
    return _Sparsity((levels[0], levels[-1]), grid, near / near.sum(), shape, np.exp(logs - logs.max()))


def _shared_shape(evidence: NDArray) -> tuple[NDArray, NDArray]:
    """From each sparsity's evidence for w and c: its prior for them given the others, and the panel's posterior."""
    prior, steps = _PRIOR / _PRIOR.sum(), np.log(_WIDTHS)
    blur = softmax(-0.5 * ((steps[:, None] - steps) / _WIDTH_SCATTER) ** 2, axis=1)
    logs = np.log((1 - _ODD) * blur @ evidence + _ODD * (evidence * prior).sum(axis=(1, 2), keepdims=True))
    whole = logs.sum(axis=0) + np.log(prior)
    return (1 - _ODD) * blur.T @ softmax(whole - logs, axis=(1, 2)) + _ODD * prior, softmax(whole)


def _from_the_others(epsilon: NDArray, values: NDArray, variances: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Leave-one-out regression of g − ε on polynomials in √ε: the chance, means and variances of each smoothness."""
    basis = np.polynomial.legendre.legvander(2 * np.sqrt(epsilon) - 1, _DEGREE)
    heights, results = values - epsilon, []
    for ratio in _SMOOTHNESS:
        scaled = basis * 0.3 * ratio ** np.maximum(np.arange(_DEGREE + 1) - 2, 0)
        noise = plain = variances + _DEPARTURES[0] ** 2
        for _ in range(6):  # reweighted as for Student's t, so that one far off does not bend the curve
            precision = np.linalg.inv(scaled @ scaled.T + np.diag(noise))
            pulls, used = precision @ heights, noise
            noise = (3 * plain + (noise * pulls) ** 2 + noise - noise**2 * precision.diagonal()) / 4
            noise = np.maximum(noise, plain)
        evidence = (np.linalg.slogdet(precision)[1] - heights @ pulls - 3 * np.log(used / plain).sum()) / 2
        results.append((evidence, values - pulls / precision.diagonal(), (1 / precision.diagonal() - used).clip(0)))
    evidences, means, spreads = map(np.array, zip(*results, strict=True))
    return softmax(evidences), means, spreads


def _cumulative(at: NDArray, none: NDArray, prior: NDArray) -> NDArray:
    masses = at * prior
    return (np.cumsum(masses) - masses / 2) / (masses.sum() + none @ prior)


def _quantiles(grid: NDArray, cumulative: NDArray, shares: tuple[float, ...]) -> NDArray:
    """Past the grid's end, and so past δ = 1, where the share falls to there being no LD50."""
    return np.interp(shares, cumulative, grid)
