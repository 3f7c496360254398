"""One smooth LD50 curve for a panel, from all of its trials and nothing else.

At sparsity ε a trial succeeds with chance c·expit((δ − g)/w + logit(1/2c)), so g is the LD50, w the width of the
transition and c the level at which success tops out. The curve is g = ε + (1 − ε)·polynomial(√ε). The band is Bayesian:
it averages over w, c and the polynomial's roughness, by expectation propagation on each sparsity's exact likelihood.
That stays right where outcomes separate, and a Wald interval does not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaln, logsumexp, ndtr, softmax

from .chance import success_chance

_CEILINGS = np.array([0.65, 0.75, 0.83, 0.9, 0.95, 1.0])
_WIDTHS = np.geomspace(2e-4, 0.08, 19)  # where δ is near ½
_CEILING_PRIOR = np.log([0.05, 0.15, 0.2, 0.2, 0.2, 0.2])
_WIDTH_SCATTER = 0.3  # of log w between sparsities
_STRAY = 1e-3  # the chance of a success however far below the transition
_DEGREE = 9
# The prior deviation of the quadratic Legendre coefficient, and the ratio of each further one to the last.
_ROUGHNESS = [(0.002, 0.3), (0.008, 0.3), (0.03, 0.3), (0.1, 0.3), (0.002, 0.9), (0.006, 0.9), (0.02, 0.8), (0.08, 0.7)]
_OWN_SCATTER = 0.25  # in widths: how far any one sparsity may lie off the polynomial
_FEW_ROWS = 0.02  # the sparsity at which that has grown to `_EDGE_SCATTER`, since a few rows follow no smooth law
_EDGE_SCATTER = 4.0
_OFF_CURVE = 1e-3  # the chance that a sparsity has no transition near the curve at all
_TURNS, _DAMPING = 24, 0.3
_SPREAD_IN_SCATTERS = 2
_POINTS = 161
_LIKELIEST = 16  # pairs of w and c that are followed up


class Curve(NamedTuple):
    """One entry for each distinct sparsity, in increasing order."""

    delta: NDArray
    low: NDArray  # of the 95% band
    high: NDArray
    width: NDArray
    ceiling: float


def relative_width(delta: ArrayLike) -> NDArray:
    """Like the scatter of a share, a transition is narrower near δ = 0 and δ = 1."""
    return 2 * np.sqrt(np.clip(np.multiply(delta, np.subtract(1, delta)), 0.02, None))


def pooled_ld50(sparsities: ArrayLike, deltas: ArrayLike, successes: ArrayLike, blows_up: bool = True) -> Curve:
    """For a method that never `blows_up`, success tops out at 1."""
    epsilon, which = np.unique(np.asarray(sparsities, float), return_inverse=True)
    deltas, successes = np.asarray(deltas, float), np.asarray(successes, float)
    columns = [_likelihood(deltas[which == j], successes[which == j]) for j in range(len(epsilon))]
    grids, shapes, logs = (np.array(part) for part in zip(*columns, strict=True))  # logs: sparsity, w, c, g

    # Start from the trials' own range. Far below it, every failure could be put down to a blow-up.
    centres = grids[:, _POINTS // 2]
    spreads = _SPREAD_IN_SCATTERS * np.array([_scatter(deltas[which == j]) for j in range(len(epsilon))])
    nearby = -0.5 * ((grids - centres[:, None]) / spreads[:, None]) ** 2
    # A transition taken for sharper than the trials can show has its failures turned into blow-ups, which biases g.
    # So the width is expected to be like the trials' own scatter, until the outcomes say otherwise.
    scatter = np.median(spreads / shapes) / _SPREAD_IN_SCATTERS / 1.5
    ceilings = _CEILING_PRIOR if blows_up else np.where(_CEILINGS == 1, 0, -np.inf)
    prior = ceilings - 0.5 * (np.log(_WIDTHS / scatter)[:, None] / 0.8) ** 2
    alone = logsumexp(logs + nearby[:, None, None], axis=-1).sum(axis=0) + prior
    w, c = np.unravel_index(np.argsort(-alone, axis=None, kind="stable")[:_LIKELIEST], alone.shape)
    covariances = np.array([_prior(epsilon, _WIDTHS[at] * shapes, *rough) for at in w for rough in _ROUGHNESS])
    cases = np.repeat(logs[:, w, c].transpose(1, 0, 2), len(_ROUGHNESS), axis=0)
    means, variances, evidence = _propagate((1 + epsilon) / 2, covariances, grids, cases, spreads)
    weights = softmax(evidence + np.repeat(prior[w, c], len(_ROUGHNESS)))

    low, middle, high = (_quantile(weights, means, np.sqrt(variances), share) for share in (0.025, 0.5, 0.975))
    pairs = weights.reshape(len(w), -1).sum(axis=1)
    likelihoods = np.exp(logs[:, w[pairs.argmax()], c[pairs.argmax()]]) / np.gradient(grids, axis=1)
    for j, (grid, own) in enumerate(zip(grids, likelihoods, strict=True)):
        if np.interp(middle[j], grid, own) < 2 * own.min():  # its trials disown the curve, so it gets its own
            floor = max(
                own.min(), 3 * _STRAY * own.max()
            )  # over all of δ, a stray success would add up to an open band
            mass = np.cumsum((own - floor).clip(0) * np.gradient(grid) * (grid > 0))
            low[j], middle[j], high[j] = np.interp([0.025, 0.5, 0.975], mass / mass[-1], grid)
    widths = np.exp(pairs @ np.log(_WIDTHS[w])) * shapes
    return Curve(middle.clip(0, 1), low.clip(0, 1), high.clip(0, 1), widths, float(pairs @ _CEILINGS[c]))


def _scatter(deltas: NDArray) -> float:
    return max(float(np.median(np.abs(deltas - np.median(deltas)))), 1e-3)


def _likelihood(deltas: NDArray, successes: NDArray) -> tuple[NDArray, float, NDArray]:
    """A grid of g, the relative width, and the log of one sparsity's likelihood times the grid's spacing."""
    levels, which = np.unique(deltas, return_inverse=True)
    won, count = np.bincount(which, successes), np.bincount(which)
    centre = float(np.median(deltas))
    scale = _scatter(deltas) / 2
    reach = np.arcsinh(1.2 / scale)
    grid, shape = centre + scale * np.sinh(np.linspace(-reach, reach, _POINTS)), float(relative_width(centre))
    chance = success_chance((levels - grid[:, None]), _WIDTHS[:, None, None, None] * shape, _CEILINGS[:, None, None])
    chance = chance.clip(_STRAY, 1 - _STRAY)
    logs = np.log(chance) @ won + np.log1p(-chance) @ (count - won)

    top, steps = logs.max(), np.log(_WIDTHS)
    blur = softmax(-0.5 * ((steps[:, None] - steps) / _WIDTH_SCATTER) ** 2, axis=1)
    on_curve = np.tensordot(blur, np.exp(logs - top), 1)
    elsewhere = on_curve @ np.gradient(grid) + np.exp(betaln(1 + won.sum(), 1 + (count - won).sum()) - top)
    return grid, shape, np.log((on_curve + _OFF_CURVE * elsewhere[..., None] + 1e-300) * np.gradient(grid))


def _prior(epsilon: NDArray, widths: NDArray, size: float, ratio: float) -> NDArray:
    """The covariance of g. A level and a slope are free, so that any curve through (1, 1) can be had."""
    deviations = np.append([1.0, 0.5], size * ratio ** np.arange(_DEGREE - 1))
    basis = (1 - epsilon[:, None]) * np.polynomial.legendre.legvander(2 * np.sqrt(epsilon) - 1, _DEGREE) * deviations
    basis[:, 4:] /= np.sqrt(1 - epsilon[:, None])  # small wiggles need not die away as fast
    own = widths * (_OWN_SCATTER + _EDGE_SCATTER * np.minimum(_FEW_ROWS / epsilon, 1.5) ** 2.5)
    at_one = widths.mean() * epsilon**8  # at finite N the curve need not end at (1, 1)
    return basis @ basis.T + np.outer(at_one, at_one) + np.diag(own**2)


def _propagate(
    mean: NDArray, covariances: NDArray, grids: NDArray, logs: NDArray, spreads: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """For each case, the posterior means and variances of g, and the log evidence.

    Each likelihood is replaced by the normal factor that gives the same mean and variance beside all the others.
    """
    prior_precision, spacings = np.linalg.inv(covariances), np.gradient(grids, axis=1)
    grids, identity = grids - mean[:, None], np.eye(len(mean))
    precision = np.tile(spreads**-2.0, (len(logs), 1))
    shift = precision * grids[:, _POINTS // 2]
    for turn in range(_TURNS + 1):
        covariance = np.linalg.inv(prior_precision + precision[..., None] * identity)
        centre, variance = (covariance @ shift[..., None])[..., 0], np.einsum("cjj->cj", covariance)
        others = 1 / np.maximum(1 / variance - precision, 1e-3)
        others_centre = others * (centre / variance - shift)
        blurred = others[..., None] + spacings**2 / 4  # so that it can't fall between the grid's points
        tilted = logs - 0.5 * ((grids - others_centre[..., None]) ** 2 / blurred + np.log(blurred))
        top = tilted.max(axis=-1, keepdims=True)
        mass = np.exp(tilted - top)
        total = mass.sum(axis=-1)
        first = (mass * grids).sum(axis=-1) / total
        if turn == _TURNS:
            break
        second = (mass * ((grids - first[..., None]) ** 2 + spacings**2 / 12)).sum(axis=-1) / total
        wanted = np.maximum(1 / second - 1 / others, 1e-2)
        shift += _DAMPING * (first * (wanted + 1 / others) - others_centre / others - shift)
        precision += _DAMPING * (wanted - precision)
    # The evidence of the normal factors, and what each true likelihood adds to its own.
    whole = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(covariances)[1] + (centre * shift).sum(axis=-1)
    each = np.log(variance / others) + centre**2 / variance - others_centre**2 / others
    unsettled = 10 * ((first - centre) ** 2 / variance).sum(axis=-1)  # the evidence holds only at a fixed point
    return centre + mean, variance, whole / 2 - unsettled + (top[..., 0] + np.log(total) - each / 2).sum(axis=-1)


def _quantile(weights: NDArray, means: NDArray, deviations: NDArray, share: float) -> NDArray:
    """Of a mixture of normals at each sparsity, by bisection."""
    low, high = np.full(means.shape[1], -1.0), np.full(means.shape[1], 2.0)
    for _ in range(24):
        middle = (low + high) / 2
        is_below = weights @ ndtr((middle - means) / deviations) < share
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return (low + high) / 2
