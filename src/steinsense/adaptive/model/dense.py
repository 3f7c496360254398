"""The model on a matrix. The variances are learnt from a sparse start and from ridge regression, and the fit with the
highest evidence stands.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax

from ...kernels.blocked import gram
from ...sensing.frames import row_squares
from ..progress import Tick, mapped
from .effects import effects_of
from .learning import Learning, Learnt
from .posterior import Variances, posterior, whitener, without_negatives
from .problem import Fit, Problem, parts_of, squared
from .rotated import DECISIVE, Rotated, ridge, rotate

_PHASE_IN = 20  # iterations
_FIRST_SHARED = 0.003  # of the power of Y. More would swallow weak rows before they can show themselves.
_NAMING = 0.75  # the share of the cost of naming rows that counts: many supports near the one found fit about as well
_UNLIKELY = 1e-3  # the first variance of a row that an earlier answer did not have, over one that it had
_EVEN = 4.0  # the ratio of squared column lengths up to which their units don't matter
_STRENGTHS = np.geomspace(1e-4, 1e3, 57)
_LEADING = 3  # directions of Y


def fit_dense(problem: Problem, matrix: NDArray, Yt: NDArray, mixing: NDArray, B: int, tick: Tick) -> Fit:
    """For Y = mixing·Yt, which has B independent columns. That may be more than Yt needs to hold them."""
    system, scales = _in_likelier_units(problem, matrix, Yt.T)
    learning = Learning(problem, system, B, mapped(tick, partial(np.multiply, scales)))
    fit = _estimate(problem, system, _best_variances(learning), B)
    assert fit.variances is not None
    variances = squared(mixing) @ fit.variances * scales**2
    return replace(fit, Xt=mixing @ fit.Xt * scales, variances=variances, prior=fit.prior * scales**2)


def _in_likelier_units(problem: Problem, matrix: NDArray, Y: NDArray) -> tuple[Rotated, NDArray]:
    """Are X's rows alike in their own units, as pixels are, or in their effect on Y, as predictors' are?

    The first unless Y says otherwise: under the second, noise behind a short column becomes a large row.
    """
    squares = problem.squares
    even = 1 / np.sqrt(np.where(squares > 0, squares, np.inf))
    as_given = np.where(squares > 0, 1 / np.sqrt(squares.mean()), 0)
    first = rotate(matrix * as_given, Y, problem.lost)
    if squares.max() < _EVEN * squares[squares > 0].min():
        return first, as_given
    second = rotate(matrix * even, Y, problem.lost)
    gain = ridge(second).log_likelihoods.max() - ridge(first).log_likelihoods.max()
    is_lossy = len(first.A) < len(second.A) and squares.max() > 1e6 * squares[squares > 0].min()
    return (second, even) if is_lossy or (gain > DECISIVE and first.n == second.n) else (first, as_given)


def _best_variances(learning: Learning) -> Variances:
    system, power, problem = learning.system, learning.power, learning.problem
    lengths = problem.groups.means(learning.lengths)
    rows = np.flatnonzero(lengths)
    # A slight slope, so that one of several equal columns wins. `effects_of` then shares its row among them.
    shares = (1 + 0.1 * np.cos(problem.groups.labels[rows])) / lengths[rows] / len(lengths)
    noise = system.outside_energy / learning.B / system.spare if system.spare > 5 else 0.1 * power / system.n
    shared = 0 if problem.outside else _FIRST_SHARED * power / lengths.sum()  # chosen rows are no sample of all
    start = Variances(rows, power * shares, shared, learning.noise(noise))
    if problem.likely is not None:  # all that is slow to settle from there is rows that are fading away
        own = start.own * np.where(problem.groups.sums(problem.likely)[rows], 1, _UNLIKELY)
        return learning.run(replace(start, own=own), 0, slack=50).variances
    sparse = learning.run(start, _PHASE_IN)
    if problem.outside:
        return sparse.variances

    path = ridge(system)
    at = int(np.argmax(path.log_likelihoods))
    shared = path.energies[at] / learning.B
    start = Variances(rows[:0], shares[:0], shared, learning.noise(shared * path.ratios[at]))
    fits = [sparse, learning.run(start, 0)]
    evidences = [_evidence(learning, each, sparse.columns) for each in fits]
    best = fits[int(evidences[1] > evidences[0] - DECISIVE)]
    v = best.variances
    if np.sum(v.shared * system.squares / v.background(system)) > best.rows + 1:  # more rows may stand out from it
        fits.append(learning.run(replace(v, rows=rows, own=v.prior(len(lengths))[rows]), _PHASE_IN))
        evidences.append(_evidence(learning, fits[-1], sparse.columns))
    return fits[int(np.argmax(evidences))].variances


def _evidence(learning: Learning, learnt: Learnt, columns: float) -> float:
    """The log-likelihood of that many independent columns, less the cost of naming the rows.

    Each of Y's leading directions has a signal strength of its own, or a signal of rank one would count B times.
    """
    system, v, B = learning.system, learnt.variances, learning.B
    signal, vectors = _spectrum(system, v)
    directions, sizes, _ = np.linalg.svd(system.Y, full_matrices=False)
    energies = squared(vectors.conj().T @ (directions * sizes))
    leading = min(_LEADING, B - 1, energies.shape[1])
    energies = np.column_stack([energies[:, :leading], energies[:, leading:].sum(axis=1)])
    counts = np.append(np.ones(leading), B - leading)
    variances = v.noise + _STRENGTHS[:, None] * signal
    misfits = (1 / variances) @ energies + np.log(variances).sum(axis=1, keepdims=True) * counts
    weights = np.clip((columns - np.arange(leading + 1)) / counts, 0, 1)  # the strongest directions are counted first
    outside = (system.outside_energy / v.noise / B + system.spare * np.log(v.noise)) * (weights @ counts)
    return float(-parts_of(system.Y) / 2 * (misfits.min(axis=0) @ weights + outside) - _NAMING * learnt.cost)


def _spectrum(system: Rotated, v: Variances) -> tuple[NDArray, NDArray]:
    """Of the covariance of AX."""
    if not len(v.rows):
        return v.shared * system.squares, np.eye(len(system.squares))
    values, vectors = np.linalg.eigh(gram(system.A[:, v.rows] * np.sqrt(v.own)) + np.diag(v.shared * system.squares))
    return values.clip(0), vectors


def _estimate(problem: Problem, system: Rotated, v: Variances, B: int) -> Fit:
    background, N = v.background(system), system.A.shape[1]
    found = posterior(system.A[:, v.rows], system.Y, background, v.own)
    df_share = float(len(system.A) - v.noise * found.diagonal.sum()) / system.n
    W, Q = whitener(system, v) @ system.A, (found.R.conj().T @ system.A).conj().T
    s, q, prior = row_squares(W), row_squares(Q.T) / B, v.prior(N)
    missed = _missed(problem, v, q, s, parts_of(Q) * B)
    s[v.rows], q[v.rows] = found.s, row_squares(found.Q.T) / B
    z_squares = q / s.clip(1e-300) / (1 - prior * s).clip(1e-14)

    effects, shared_out, elsewhere = effects_of(system.A, W, Q, v, found, problem.groups, B)
    if effects:
        v, prior = shared_out, shared_out.prior(N)
        found = posterior(system.A[:, v.rows], system.Y, background, v.own)
        s[v.rows] = found.s
    Xt, doubts = found.mean(system, v), prior * (1 - prior * s).clip(0)
    missed += (elsewhere - doubts).clip(0)
    variances = np.broadcast_to(doubts * B / len(Xt), Xt.shape)
    if problem.nonnegative:
        Xt = without_negatives(system, v.noise, prior, doubts, Xt)
    elif problem.whitened:
        Xt, variances = _with_strengths(system, v, B)
    return Fit(
        Xt, variances + missed * B / len(Xt), float(np.sqrt(v.noise)), prior, z_squares[None], B, df_share, effects
    )


def _with_strengths(system: Rotated, v: Variances, B: int) -> tuple[NDArray, NDArray]:
    """The posterior mean and variances when each principal column multiplies the prior by a strength of its own."""
    (signal, vectors), prior, count = _spectrum(system, v), v.prior(system.A.shape[1]), B / system.Y.shape[1]
    A, Y, variances = vectors.conj().T @ system.A, vectors.conj().T @ system.Y, v.noise + _STRENGTHS[:, None] * signal
    deviances = (1 / variances) @ squared(Y) / count + np.log(variances).sum(axis=1, keepdims=True)
    strengths = np.exp(np.log(_STRENGTHS) @ softmax(-parts_of(Y) / 2 * deviances, axis=0))[:, None]
    precisions, priors = 1 / (v.noise + strengths * signal), strengths * prior
    doubts = np.maximum(
        priors * (1 - priors * (precisions @ squared(A))), priors / (1 + priors * row_squares(A) / v.noise)
    )
    return priors * ((precisions * Y.T) @ A.conj()), count * doubts


def _missed(problem: Problem, v: Variances, q: NDArray, s: NDArray, df: int) -> NDArray:
    """The variance of a dropped row: its chance of being like those that were kept, times its size if so."""
    if not 0 < len(v.rows) < len(s):
        return np.zeros(len(s))
    own = np.median(v.own)
    doubt = own / (1 + own * s)
    gains = problem.groups.sums(df / 2 * (doubt * q - np.log1p(own * s)))
    missed = expit(gains + np.log(len(v.rows) / (len(s) - len(v.rows) + problem.outside))) * (doubt + doubt**2 * q)
    missed[v.rows] = 0
    return missed
