"""Our pooled estimate of a panel's transition curve, from its trials and nothing else.

It is a hierarchical Bayesian model on top of `likelihood`. The sparsities share the transition's width and ceiling,
loosely. Each then borrows a prior for its transition from a smooth curve through the others, with tails heavy enough
for its own trials to overrule it. The posterior is taken on a grid, so it stays right where outcomes separate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax

from .likelihood import (
    CEILING_PRIOR,
    FAR_CEILINGS,
    NEAR_CEILINGS,
    OFFSETS,
    WIDTHS,
    SparsityLikelihood,
    likelihood_at_one_sparsity,
)

_WIDTH_SCATTER = 0.3  # the standard deviation of log width between sparsities
_OWN_SHAPE = 0.02  # the probability that a sparsity has a width and a ceiling of its own

# The smooth curve is a polynomial in √sparsity, with normal priors on its Legendre coefficients.
_DEGREE = 9
_COEFFICIENT_SCALE = 0.3  # the prior deviation of the first three
_DECAYS = (0.1, 0.2, 0.35, 0.5, 0.7)  # of each later one's deviation over the last one's. The evidence weighs these.
_ROBUST_ITERATIONS = 6
_STUDENT_DF = 3  # so that one sparsity that is far off does not bend the curve
_FEWEST_TO_POOL = 4  # sparsities: any three lie on a smooth curve

# How far a sparsity may lie off the curve of the others, and how often.
_DEPARTURES = np.array([0.001, 0.02, 0.2])
_DEPARTURE_PRIOR = np.array([0.75, 0.23, 0.02])
_PRIOR_FLOOR = 1e-3  # a density, so that no place is ruled out

_BAND = (0.025, 0.5, 0.975)
_ONE_DEVIATION = (0.16, 0.5, 0.84)


class Curve(NamedTuple):
    """Each array has one entry for each distinct sparsity, in increasing order."""

    delta: NDArray  # the posterior median, or NaN where there is only a bound
    low: NDArray  # of the 95% band. It is 0 or 1 on a side that the trials leave open.
    high: NDArray
    # "lower" if the transition is only known to be above `low`, or not to exist, and "upper" if it is below `high`.
    bound: NDArray
    width: NDArray  # the logistic scale of the transition. This and the next three are NaN if no trial succeeded.
    width_low: NDArray  # of its 95% interval
    width_high: NDArray
    ceiling: float


class _Marginal(NamedTuple):
    """A sparsity's likelihood for each place on its grid, with the width and the ceiling integrated out."""

    grid: NDArray
    as_transition: NDArray
    as_onset: NDArray  # where success begins, without ever reaching one half

    def quantiles(self, prior: NDArray, levels: tuple[float, ...]) -> NDArray:
        """Of the posterior. The probability that there is no transition lies past the grid's end, and so past 1."""
        masses = self.as_transition * prior
        cumulative = (np.cumsum(masses) - masses / 2) / (masses.sum() + self.as_onset @ prior)
        return np.interp(levels, cumulative, self.grid)


def fit_curve(sparsities: ArrayLike, deltas: ArrayLike, successes: ArrayLike) -> Curve:
    """Each argument has one entry for each trial."""
    levels, level_of = np.unique(np.asarray(sparsities, float), return_inverse=True)
    deltas = np.asarray(deltas, float)
    successes = np.asarray(successes, float)
    likelihoods = [
        likelihood_at_one_sparsity(deltas[level_of == j], successes[level_of == j]) for j in range(len(levels))
    ]
    shape_priors, shape_posterior = _pool_shapes(np.array([each.values @ each.prior for each in likelihoods]))
    marginals = [_marginal(each, prior) for each, prior in zip(likelihoods, shape_priors, strict=True)]
    priors = _priors_from_the_others(levels, likelihoods, marginals)

    bands = []
    bounds = []
    for likelihood, marginal, prior in zip(likelihoods, marginals, priors, strict=True):
        low, median, high = marginal.quantiles(prior, _BAND)
        lowest, highest = likelihood.tried
        if median > highest:
            bounds.append("lower")
            bands.append((min(low, highest), np.nan, 1.0))
        elif median < lowest:
            bounds.append("upper")
            bands.append((0.0, np.nan, max(high, lowest)))
        else:
            bounds.append("")
            bands.append((low, median, high))
    low, median, high = np.clip(bands, 0, 1).T
    width_posterior = shape_posterior.sum(axis=1)
    below_each = np.cumsum(width_posterior) - width_posterior / 2
    log_widths = [width_posterior @ np.log(WIDTHS), *np.interp(_BAND[::2], below_each, np.log(WIDTHS))]
    is_known = 1 if successes.any() else np.nan
    widths = is_known * np.outer(np.exp(log_widths), [each.relative_width for each in likelihoods])
    return Curve(
        delta=median,
        low=low,
        high=high,
        bound=np.array(bounds),
        width=widths[0],
        width_low=widths[1],
        width_high=widths[2],
        ceiling=is_known * float(shape_posterior.sum(axis=0) @ FAR_CEILINGS),
    )


def _pool_shapes(evidence: NDArray) -> tuple[NDArray, NDArray]:
    """A shape is a width and a ceiling, and `evidence` is sparsities × widths × ceilings.

    Returns each sparsity's prior for its shape given the others, and the posterior of the panel's shape.
    """
    prior = np.outer(np.ones(len(WIDTHS)), CEILING_PRIOR)
    prior /= prior.sum()
    log_widths = np.log(WIDTHS)
    scatter = softmax(-0.5 * ((log_widths[:, None] - log_widths) / _WIDTH_SCATTER) ** 2, axis=1)
    with_own_shape = (evidence * prior).sum(axis=(1, 2), keepdims=True)
    log_evidence = np.log((1 - _OWN_SHAPE) * scatter @ evidence + _OWN_SHAPE * with_own_shape)
    log_posterior = log_evidence.sum(axis=0) + np.log(prior)
    given_the_others = softmax(log_posterior - log_evidence, axis=(1, 2))
    return (1 - _OWN_SHAPE) * scatter.T @ given_the_others + _OWN_SHAPE * prior, softmax(log_posterior)


def _marginal(likelihood: SparsityLikelihood, shape_prior: NDArray) -> _Marginal:
    by_ceiling = np.einsum("wc,wcg->cg", shape_prior, likelihood.values)
    reaches_half = NEAR_CEILINGS > 0.5
    return _Marginal(likelihood.grid, by_ceiling[reaches_half].sum(axis=0), by_ceiling[~reaches_half].sum(axis=0))


def _priors_from_the_others(
    sparsities: NDArray, likelihoods: list[SparsityLikelihood], marginals: list[_Marginal]
) -> list[NDArray]:
    """For each sparsity, a prior on its grid: a mixture of normals round the smooth curves through the others."""
    if len(sparsities) < _FEWEST_TO_POOL:
        return [each.prior for each in likelihoods]
    alone = [
        marginal.quantiles(each.prior, _ONE_DEVIATION) for marginal, each in zip(marginals, likelihoods, strict=True)
    ]
    low, median, high = np.transpose(alone)
    fits = [_leave_one_out(sparsities, median, ((high - low) / 2) ** 2, decay) for decay in _DECAYS]
    log_evidences, means, variances = map(np.array, zip(*fits, strict=True))
    weights = softmax(log_evidences)
    spacing = np.gradient(OFFSETS)
    priors = []
    for j, likelihood in enumerate(likelihoods):
        # Decays × departures × grid. The spacing widens a density that the grid would be too coarse for.
        spreads = variances[:, j, None, None] + _DEPARTURES[:, None] ** 2 + spacing**2 / 4
        densities = np.exp(-((likelihood.grid - means[:, j, None, None]) ** 2) / spreads / 2) / np.sqrt(spreads)
        density = weights @ (_DEPARTURE_PRIOR @ densities) + _PRIOR_FLOOR
        priors.append(density * spacing * (likelihood.prior > 0))
    return priors


def _leave_one_out(
    sparsities: NDArray, estimates: NDArray, variances: NDArray, decay: float
) -> tuple[float, NDArray, NDArray]:
    """Gaussian-process regression of the transition's height above the diagonal, with Student's t errors.

    Returns the log evidence, and the mean and variance of each estimate as predicted from the others.
    """
    legendre = np.polynomial.legendre.legvander(2 * np.sqrt(sparsities) - 1, _DEGREE)
    basis = legendre * _COEFFICIENT_SCALE * decay ** np.maximum(np.arange(_DEGREE + 1) - 2, 0)
    heights = estimates - sparsities
    stated = variances + _DEPARTURES[0] ** 2
    next_noise = stated
    for _ in range(_ROBUST_ITERATIONS):  # EM, in which a large residual raises its own noise variance
        noise = next_noise
        precision = np.linalg.inv(basis @ basis.T + np.diag(noise))
        pulls = precision @ heights
        expected_squares = (noise * pulls) ** 2 + noise - noise**2 * precision.diagonal()
        next_noise = np.maximum((_STUDENT_DF * stated + expected_squares) / (_STUDENT_DF + 1), stated)
    inflation = _STUDENT_DF * np.log(noise / stated).sum()
    log_evidence = (np.linalg.slogdet(precision)[1] - heights @ pulls - inflation) / 2
    return log_evidence, estimates - pulls / precision.diagonal(), (1 / precision.diagonal() - noise).clip(0)
