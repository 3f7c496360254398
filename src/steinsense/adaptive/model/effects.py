"""Where else each of a fit's rows might lie: the single-effect regression of SuSiE (Wang et al., 2020)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from ...sensing.frames import row_squares
from .posterior import Posterior, Variances
from .problem import Effect, Groups, parts_of, squared

_FIRM = 0.3  # of a degree of freedom: a row that takes up less is spread out already
_SIMILAR = 0.5  # the correlation from which another column may stand in for a row's
_POSSIBLE = 1e-3  # the chance from which a candidate is kept


def effects_of(
    A: NDArray, W: NDArray, Q: NDArray, v: Variances, found: Posterior, groups: Groups, B: int
) -> tuple[tuple[Effect, ...], Variances, NDArray]:
    """W is C^-½·A, and Q is AᴴC⁻¹Y.

    Also returns the prior with each effect's variance shared among its candidates, and each row's posterior variance
    from not knowing which of them it is.
    """
    own, df, lengths = np.zeros(len(Q)), np.zeros(len(Q)), groups.means(row_squares(A))
    own[v.rows], df[v.rows] = v.own, v.own * found.s
    is_firm, shared_out, effects = groups.means(df) > _FIRM, own.copy(), []
    elsewhere = np.zeros(len(Q))
    for members in _by_size(groups):
        size, firm = members.shape[1], np.flatnonzero(is_firm[members[:, 0]])
        overlaps = squared(A[:, members[firm].ravel()].conj().T @ A)[:, members].sum(axis=2)
        likeness = overlaps.reshape(len(firm), size, len(members)).sum(axis=1) / size
        is_open = likeness > _SIMILAR**2 * np.outer(lengths[members[firm, 0]], lengths[members[:, 0]])
        is_open[:, firm] = False
        for index, others in zip(firm, is_open, strict=True):
            if others.any():
                rows, row = members[np.append(index, np.flatnonzero(others))], members[index, 0]
                # The same effect on Y, unless that takes a larger row.
                moved = own[row] * np.minimum(lengths[row] / lengths[rows[:, 0]], 1)
                chances = softmax(_log_bayes_factors(W, Q, rows, moved, B))
                kept = chances > _POSSIBLE * chances.max()
                shared_out[rows[0]] -= own[row]
                shared_out[rows[kept]] += (chances * moved)[kept, None]
                elsewhere[rows] += (chances * (1 - chances) * moved)[:, None]
                effects.append(Effect(row, rows[kept], chances[kept]))
    return tuple(effects), replace(v, rows=np.flatnonzero(shared_out > 0), own=shared_out[shared_out > 0]), elsewhere


def _by_size(groups: Groups) -> Iterator[NDArray]:
    """For each size, the groups that have it, each as a line of rows."""
    order = np.argsort(groups.labels, kind="stable")
    for size in np.unique(groups.sizes):
        yield order[groups.sizes[groups.labels[order]] == size].reshape(-1, size)


def _log_bayes_factors(W: NDArray, Q: NDArray, rows: NDArray, variances: NDArray, B: int) -> NDArray:
    """Of each group in `rows` at its variance, against none of them. The first is in C now, and is taken out."""
    columns, identity = W[:, rows].transpose(1, 2, 0).conj(), np.eye(rows.shape[1])
    overlaps = columns @ W[:, rows[0]]
    values, vectors = np.linalg.eigh(identity - variances[0] * overlaps[0])
    link = overlaps @ (vectors * variances[0] / values.clip(1e-14)) @ vectors.conj().T
    S = columns @ columns.conj().mT + link @ overlaps.conj().mT
    values, vectors = np.linalg.eigh(S)
    gains = 1 + variances[:, None] * values.clip(0)
    matches = squared(vectors.conj().mT @ (Q[rows] + link @ Q[rows[0]])).sum(axis=2)
    return parts_of(Q) / 2 * (variances[:, None] * matches / gains - B * np.log(gains)).sum(axis=1)
