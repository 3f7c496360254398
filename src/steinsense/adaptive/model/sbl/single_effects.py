"""Where else each of a fit's rows might lie: the single-effect regression of SuSiE (Wang et al., 2020).

Of several collinear columns, learning keeps one. This shares its variance among them by their Bayes factors.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from steinsense.adaptive.arrays import real_parts, squared
from steinsense.adaptive.model.problem import Effect
from steinsense.adaptive.supports import Groups
from steinsense.sensing.frames import row_squares

from .posterior import Posterior, Variances

_FIRM_DF = 0.3  # a row that takes up less of a degree of freedom is spread out already
_SIMILAR = 0.5  # the correlation from which another column may stand in for a row's
_LEAST_PROBABILITY = 1e-3  # of a candidate that is kept, over that of the best


class SharedEffects(NamedTuple):
    effects: tuple[Effect, ...]
    variances: Variances  # with each effect's γ shared among its candidates
    location_variances: NDArray  # each row's posterior variance from not knowing which candidate it is


def share_among_candidates(
    A: NDArray, white_A: NDArray, Q: NDArray, variances: Variances, posterior: Posterior, groups: Groups, B: int
) -> SharedEffects:
    """`white_A` is C^-½·A, and Q is AᴴC⁻¹Y."""
    N = A.shape[1]
    gamma = np.zeros(N)
    gamma[variances.rows] = variances.gamma
    df = np.zeros(N)
    df[variances.rows] = variances.gamma * posterior.s
    is_firm = groups.means(df) > _FIRM_DF
    squares = groups.means(row_squares(A))

    effects = []
    shared_gamma = gamma.copy()
    location_variances = np.zeros(N)
    for members in _groups_by_size(groups):
        firm = np.flatnonzero(is_firm[members[:, 0]])
        for index, is_similar in zip(firm, _similar_groups(A, members, firm, squares), strict=True):
            if not is_similar.any():
                continue
            row = members[index, 0]
            candidates = members[np.append(index, np.flatnonzero(is_similar))]
            # Each has the same effect on Y, unless that would take a larger row.
            moved_gamma = gamma[row] * np.minimum(squares[row] / squares[candidates[:, 0]], 1)
            probabilities = softmax(log_bayes_factors(white_A, Q, candidates, moved_gamma, B))
            is_kept = probabilities > _LEAST_PROBABILITY * probabilities.max()
            shared_gamma[candidates[0]] -= gamma[row]
            shared_gamma[candidates[is_kept]] += (probabilities * moved_gamma)[is_kept, None]
            location_variances[candidates] += (probabilities * (1 - probabilities) * moved_gamma)[:, None]
            effects.append(Effect(row, candidates[is_kept], probabilities[is_kept]))
    rows = np.flatnonzero(shared_gamma > 0)
    return SharedEffects(tuple(effects), replace(variances, rows=rows, gamma=shared_gamma[rows]), location_variances)


def _groups_by_size(groups: Groups) -> Iterator[NDArray]:
    """For each size, the rows of the groups that have it, as groups × size."""
    order = np.argsort(groups.labels, kind="stable")
    for size in np.unique(groups.sizes):
        yield order[groups.sizes[groups.labels[order]] == size].reshape(-1, size)


def _similar_groups(A: NDArray, members: NDArray, firm: NDArray, squares: NDArray) -> NDArray:
    """A mask, firm groups × all groups, of those that are not firm themselves and whose columns are similar."""
    size = members.shape[1]
    overlaps = squared(A[:, members[firm].ravel()].conj().T @ A)[:, members].sum(axis=2)
    mean_overlaps = overlaps.reshape(len(firm), size, len(members)).sum(axis=1) / size
    is_similar = mean_overlaps > _SIMILAR**2 * np.outer(squares[members[firm, 0]], squares[members[:, 0]])
    is_similar[:, firm] = False
    return is_similar


def log_bayes_factors(white_A: NDArray, Q: NDArray, candidates: NDArray, gamma: NDArray, B: int) -> NDArray:
    """Of each group of candidates at its γ, against none of them.

    The first group is in C now. Woodbury's identity takes it out of each group's S = aᴴC⁻¹a and of its Q.
    """
    columns = white_A[:, candidates].transpose(1, 2, 0).conj()  # groups × size × measurements
    with_the_first = columns @ white_A[:, candidates[0]]
    values, vectors = np.linalg.eigh(np.eye(candidates.shape[1]) - gamma[0] * with_the_first[0])
    correction = with_the_first @ (vectors * gamma[0] / values.clip(1e-14)) @ vectors.conj().T
    S = columns @ columns.conj().mT + correction @ with_the_first.conj().mT
    values, vectors = np.linalg.eigh(S)
    inflations = 1 + gamma[:, None] * values.clip(0)
    q_squared = squared(vectors.conj().mT @ (Q[candidates] + correction @ Q[candidates[0]])).sum(axis=2)
    return real_parts(Q) / 2 * (gamma[:, None] * q_squared / inflations - B * np.log(inflations)).sum(axis=1)
