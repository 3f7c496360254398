"""Where learning starts. The likelihood has many local maxima, so it starts from a sparse X and from ridge regression,
and the result with the highest evidence stands.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import real_parts, squared
from steinsense.adaptive.model.rotated import DECISIVE, ENOUGH_RESIDUAL_DF, Rotated, ridge_path
from steinsense.kernels.blocked import gram

from .learning import Learner, Learnt
from .posterior import Variances

_WARM_UP = 20  # iterations
_FIRST_RIDGE = 0.003  # of the power of Y. More would swallow weak rows before they can show themselves.
_FIRST_NOISE = 0.1  # of the power of Y, where no residual tells
_TIE_BREAKER = 0.1  # a ripple in the first variances, so that one of several equal columns wins
_TIE = 1e-3  # in log-likelihood
_UNLIKELY_ROW = 1e-3  # the first variance of a row that an earlier answer did not have, over one that it had
_WARM_SLACK = 50  # all that is slow to converge from an earlier answer is rows that are fading away

_COUNTED_PENALTY = 0.75  # of the extended BIC's, since many supports near the one found fit about as well
_LEADING_DIRECTIONS = 3  # of Y, which each get a signal strength of their own
_SIGNAL_STRENGTHS = np.geomspace(1e-4, 1e3, 57)  # by which a direction of Y may multiply the prior


def best_variances(learner: Learner) -> Variances:
    problem = learner.problem
    start = _sparse_start(learner)
    if problem.likely_rows is not None:
        is_likely = problem.groups.sums(problem.likely_rows)[start.rows]
        warm = replace(start, gamma=start.gamma * np.where(is_likely, 1, _UNLIKELY_ROW))
        return learner.learn(warm, slack=_WARM_SLACK).variances
    from_sparse = learner.learn(start, _WARM_UP)
    if problem.omitted_groups:
        return from_sparse.variances

    results = [from_sparse, learner.learn(_ridge_start(learner))]
    evidences = [_evidence(learner, result, from_sparse.independent_columns) for result in results]
    best = results[1] if evidences[1] > evidences[0] - DECISIVE else results[0]
    system = learner.system
    ridge_df = np.sum(best.variances.ridge * system.eigenvalues / best.variances.noise_and_ridge(system))
    if ridge_df > best.effective_rows + 1:  # then more rows may stand out from the ridge
        gamma = best.variances.of_all_rows(system.A.shape[1])[start.rows]
        results.append(learner.learn(replace(best.variances, rows=start.rows, gamma=gamma), _WARM_UP))
        evidences.append(_evidence(learner, results[-1], from_sparse.independent_columns))
    return results[int(np.argmax(evidences))].variances


def _sparse_start(learner: Learner) -> Variances:
    """Every row has a variance, which gives it an equal share of Y."""
    system = learner.system
    groups = learner.problem.groups
    squares = groups.means(learner.column_squares)
    rows = np.flatnonzero(squares)
    shares = (1 + _TIE_BREAKER * np.cos(groups.labels[rows])) / squares[rows] / len(squares)
    if system.residual_df > ENOUGH_RESIDUAL_DF:
        noise = system.residual_energy / learner.B / system.residual_df
    else:
        noise = _FIRST_NOISE * learner.power / system.n
    # The rows of a working set are no sample of all rows, so they say nothing of the ridge.
    ridge = 0 if learner.problem.omitted_groups else _FIRST_RIDGE * learner.power / squares.sum()
    return Variances(rows, learner.power * shares, ridge, learner.noise_variance(noise))


def _ridge_start(learner: Learner) -> Variances:
    path = ridge_path(learner.system)
    # With orthonormal rows every ratio is as likely as the next, and then all is noise.
    best = np.flatnonzero(path.log_likelihoods > path.log_likelihoods.max() - _TIE)[-1]
    ridge = path.summed_variances[best] / learner.B
    return Variances(np.zeros(0, int), np.zeros(0), ridge, learner.noise_variance(ridge * path.ratios[best]))


def _evidence(learner: Learner, learnt: Learnt, independent_columns: float) -> float:
    """The log-likelihood of that many independent columns, less the penalty for the support.

    Each of Y's leading directions has a signal strength of its own, or a signal of rank one would count B times.
    """
    system = learner.system
    noise = learnt.variances.noise
    B = learner.B
    signal_variances, vectors = _signal_spectrum(system, learnt.variances)
    directions, sizes, _ = np.linalg.svd(system.Y, full_matrices=False)
    energies = squared(vectors.conj().T @ (directions * sizes))
    leading = min(_LEADING_DIRECTIONS, B - 1, energies.shape[1])
    energies = np.column_stack([energies[:, :leading], energies[:, leading:].sum(axis=1)])  # and all the others as one
    counts = np.append(np.ones(leading), B - leading)
    variances = noise + _SIGNAL_STRENGTHS[:, None] * signal_variances
    deviances = (1 / variances) @ energies + np.log(variances).sum(axis=1, keepdims=True) * counts
    weights = np.clip((independent_columns - np.arange(leading + 1)) / counts, 0, 1)  # the strongest are counted first
    of_the_residual = (system.residual_energy / noise / B + system.residual_df * np.log(noise)) * (weights @ counts)
    log_likelihood = -real_parts(system.Y) / 2 * (deviances.min(axis=0) @ weights + of_the_residual)
    return float(log_likelihood - _COUNTED_PENALTY * learnt.penalty)


def _signal_spectrum(system: Rotated, variances: Variances) -> tuple[NDArray, NDArray]:
    """The eigenvalues and eigenvectors of the covariance of AX."""
    from_the_ridge = variances.ridge * system.eigenvalues
    if not len(variances.rows):
        return from_the_ridge, np.eye(len(system.eigenvalues))
    covariance = gram(system.A[:, variances.rows] * np.sqrt(variances.gamma)) + np.diag(from_the_ridge)
    values, vectors = np.linalg.eigh(covariance)
    return values.clip(0), vectors
