"""The model on a matrix, by sparse Bayesian learning: the variances that make Y most likely, at a price for each row.

A fit with many rows may be fitting the noise, so a stricter one and one with no rows are made too. X is the mean of
the three, weighted by their evidence.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax

from ...kernels.blocked import gram
from ...sensing.frames import row_squares
from ..exact.certificate import log_supports
from ..progress import Tick
from .posterior import Posterior, Variances, posterior, whitener, without_negatives
from .problem import Fit, Groups, Problem, independent_columns, mean_of, squared
from .rotated import Rotated, rotate

_ITERATIONS = 60
_PHASE_IN = 20  # iterations over which the price rises: at first no row has the evidence to pay it
_NEGLIGIBLE = 1e-4  # of a degree of freedom: a row that takes up less is dropped
_SETTLED = 3e-3  # the relative change of a row's variance
_STRICT = 3.0  # times the price
_LEADING = 3  # directions of Y
_NAMING = (
    0.75  # the share of the cost of naming rows that counts, since many supports near the one found fit about as well
)
_FIRST_SHARED = 0.003  # of the power of Y. More would swallow weak rows before they can show themselves.
_LEAST_NOISE = 1e-11  # of the power of Y, which keeps C invertible
_FIRM = 0.3  # of a degree of freedom: a row that takes up less is spread out already
_SIMILAR = 0.5  # the correlation from which another column may stand in for a row's
_EVEN = 4.0  # the ratio of squared column lengths up to which their units don't matter
_DECISIVE = 4.0  # a difference in log-likelihood that chance gives once in some hundreds


@dataclass(frozen=True)
class _Candidate:
    variances: Variances
    cost: float  # of naming its rows
    rows: float  # the effective number of rows or groups
    columns: float  # the effective number of independent columns


def fit_dense(problem: Problem, matrix: NDArray, Yt: NDArray, B: int, tick: Tick) -> Fit:
    """`Yt` may be the principal components of a Y with `B` columns."""
    return _Learning(problem, matrix, Yt.T, B, tick).fit()


def shows_noise(matrix: NDArray, Yt: NDArray, offsets: int) -> bool:
    """For a square A: is Y stronger in A's weak directions than an X with no preferred direction would make it?"""
    power = np.linalg.norm(Yt, axis=1, keepdims=True)
    Y, lengths = (Yt / np.where(power > 0, power, 1)).T, np.sqrt(row_squares(matrix), dtype=float)
    gains = []
    for scales in (1 / lengths.max(), 1 / np.where(lengths > 0, lengths, np.inf)):
        system = rotate(matrix * scales, Y, offsets)
        likelihoods, Z = _ridge_likelihoods(system)[1], system.Y / np.sqrt(system.squares)[:, None]
        columns = min(independent_columns(Z.conj().T @ Z, len(Z)), len(Yt))
        gains.append((likelihoods.max(), -np.inf if system.spare else likelihoods[0], columns))
    best, noiseless, columns = np.max(gains, axis=0)
    return bool((best - noiseless) * columns * (1 if np.iscomplexobj(Y) else 0.5) > _DECISIVE)


def _ridge_likelihoods(system: Rotated) -> tuple[NDArray, NDArray]:
    """Ratios σ²/f from nearly 0 up, and for each twice the log-likelihood of a real column with no row of its own."""
    ratios = system.squares.max() * np.geomspace(1e-16, 1e3, 77)
    shapes = ratios[:, None] + system.squares
    energy = (row_squares(system.Y.T) / shapes).sum(axis=1) + system.outside_energy / ratios
    return ratios, -(system.n * np.log(energy / system.n) + np.log(shapes).sum(axis=1) + system.spare * np.log(ratios))


class _Learning:
    def __init__(self, problem: Problem, matrix: NDArray, Y: NDArray, B: int, tick: Tick) -> None:
        self.problem, self.B, self.tick = problem, B, tick
        self.parts = 2 if np.iscomplexobj(Y) else 1
        self.system, self.scales = self._in_likelier_units(matrix, Y)
        self.lengths = row_squares(self.system.A)  # squared
        # A column that is m times shorter needs a row m times larger, and such rows are taken to be m² times rarer.
        self.surcharges = np.log(np.maximum(self.lengths.mean() / problem.groups.means(self.lengths).clip(1e-300), 1))
        directions, strengths, _ = np.linalg.svd(self.system.Y, full_matrices=False)
        self.principal = directions * strengths
        self.power = float(row_squares(self.system.Y).sum() + self.system.outside_energy) / B

    def _in_likelier_units(self, matrix: NDArray, Y: NDArray) -> tuple[Rotated, NDArray]:
        """Are X's rows alike in their own units, as pixels are, or in their effect on Y, as predictors' are?

        The first unless Y says otherwise: under the second, noise behind a short column becomes a large row.
        """
        squares, offsets = self.problem.squares, self.problem.offsets
        even = 1 / np.sqrt(np.where(squares > 0, squares, np.inf))
        as_given = np.where(squares > 0, 1 / np.sqrt(squares.mean()), 0)
        first = rotate(matrix * as_given, Y, offsets)
        if squares.max() < _EVEN * squares[squares > 0].min():
            return first, as_given
        second = rotate(matrix * even, Y, offsets)
        gain = (_ridge_likelihoods(second)[1].max() - _ridge_likelihoods(first)[1].max()) * self.parts / 2
        is_lossy = len(first.A) < len(second.A) and squares.max() > 1e6 * squares[squares > 0].min()
        return (second, even) if is_lossy or (gain > _DECISIVE and first.n == second.n) else (first, as_given)

    def fit(self) -> Fit:
        system, N = self.system, len(self.lengths)
        noise = system.outside_energy / self.B / system.spare if system.spare > 5 else 0.1 * self.power / system.n
        noise = noise if self.problem.noise is None else self._bounded(self.problem.noise**2)
        shared = _FIRST_SHARED * self.power / self.lengths.sum()
        rows = np.flatnonzero(self.problem.groups.sums(self.lengths))
        own = self.power / N / self.problem.groups.means(self.lengths)[rows]
        candidates = [self._learn(Variances(rows, own, shared, noise), 1, _PHASE_IN)]
        for strictness in (_STRICT, np.inf):
            last = candidates[-1].variances
            if candidates[-1].rows > 0.5:
                count = len(last.rows) if strictness < np.inf else 0
                start = Variances(last.rows[:count], last.own[:count], max(last.shared, shared), max(last.noise, noise))
                candidates.append(self._learn(start, strictness, 0))
        weights = self._weights(candidates)
        kept = np.flatnonzero(weights > 0.01)
        return mean_of([self._estimate(candidates[index].variances) for index in kept], weights[kept])

    def _learn(self, start: Variances, strictness: float, phase_in: int) -> _Candidate:
        """MacKay's updates: each variance is multiplied by what its part of Y holds, over what it should hold."""
        system, B, v = self.system, self.B, start
        columns, groups = system.A[:, v.rows], self._groups(v.rows)
        likelihood, independent = -np.inf, float(B)
        for iteration in range(_ITERATIONS):
            found = posterior(columns, system.Y, v.background(system), v.own, rough=iteration < phase_in)
            Q = np.maximum(found.Q, 0) if self.problem.nonnegative else found.Q
            s, q = groups.means(found.s), groups.means(row_squares(Q.T)) / B
            taken, sizes = v.own * s, groups.sizes[groups.labels]
            rows = float(np.sum(taken / sizes))
            if iteration % 4 == 0:  # signal that is not yet fitted looks like correlation, so that must wait
                overlaps = system.Y.conj().T @ found.R + system.outside / v.noise
                independent = max(independent_columns(overlaps, system.n), B * (iteration < phase_in))

            # A row must gain log(N/k), the price of naming it. That is a χ² tail bound on q/s.
            price = strictness * np.log(max(len(self.problem.groups.sizes) / max(rows, 1), 1)) if len(s) else 0
            price += self.surcharges[v.rows]
            x = price * min(1, (iteration + 1) / (phase_in + 1)) / (self.parts * independent * sizes)
            growth = q / s / (1 + (2 * np.sqrt(x) + 4 * x / 3) * (1 - taken).clip(0))

            previous, likelihood = likelihood, self._log_likelihood(v, found)
            change = float(np.max(np.abs(growth - 1) * np.minimum(10 * taken, 1), initial=0))
            self.tick(change, lambda v=v, found=found: self._mean(v, found) * self.scales)  # type: ignore[misc]
            is_flat = abs(likelihood - previous) * independent < 0.01
            if iteration + 1 == _ITERATIONS or (iteration >= phase_in and change < _SETTLED and is_flat):
                break
            kept = taken * growth > _NEGLIGIBLE
            v = Variances(v.rows[kept], (v.own * growth)[kept], *self._background_step(v, found))
            if not kept.all():
                columns, groups = columns[:, kept], self._groups(v.rows)
        cost = log_supports(len(self.problem.groups.sizes), rows) + self.surcharges[v.rows] @ (taken / sizes)
        return _Candidate(v, cost, rows, independent)

    def _background_step(self, v: Variances, found: Posterior) -> tuple[float, float]:
        system, held = self.system, row_squares(found.R.T) / self.B
        shared = v.shared * (held @ system.squares) / (found.diagonal @ system.squares)
        if self.problem.noise is not None:
            return shared, v.noise
        # Less a degree of freedom or two, which keeps σ² from collapsing where the measurements are few.
        freedom = v.noise * found.diagonal.sum() + system.spare
        misfit = v.noise**2 * held.sum() + system.outside_energy / self.B
        return shared, self._bounded(misfit / max(freedom - 2 / np.sqrt(self.B), freedom / 2))

    def _bounded(self, noise: float) -> float:
        return max(noise, _LEAST_NOISE * self.power / self.system.n)

    def _groups(self, rows: NDArray) -> Groups:
        groups = self.problem.groups
        return Groups(
            np.arange(len(rows)) if groups.are_single else np.unique(groups.labels[rows], return_inverse=True)[1]
        )

    def _log_likelihood(self, v: Variances, found: Posterior) -> float:
        system = self.system
        misfit = (np.vdot(system.Y, found.R).real + system.outside_energy / v.noise) / self.B
        return -self.parts / 2 * float(found.log_determinant + system.spare * np.log(v.noise) + misfit)

    def _weights(self, candidates: list[_Candidate]) -> NDArray:
        """By the evidence: the likelihood, less the cost of naming the rows."""
        if len(candidates) == 1:
            return np.ones(1)
        share = candidates[0].columns / self.B
        evidence = np.array([share * self._fair_likelihood(c.variances) - _NAMING * c.cost for c in candidates])
        # An X far larger than Y suggests is unlikely beforehand, and costly if it is wrong.
        sizes = np.array([c.variances.own.sum() + c.variances.shared * len(self.lengths) for c in candidates])
        excess = np.maximum(sizes * self.lengths.mean() / self.power, 1)
        # The cost of naming is rough, and more so the more rows there are.
        return softmax(evidence / (1 + np.sqrt(candidates[0].rows)) - np.log(excess))

    def _fair_likelihood(self, v: Variances) -> float:
        """The log-likelihood, with a signal strength of its own for each of Y's leading directions.

        Otherwise a signal of rank one would be counted as B witnesses.
        """
        system = self.system
        K = gram(system.A[:, v.rows] * np.sqrt(v.own)) + np.diag(v.shared * system.squares)
        signal, vectors = np.linalg.eigh(K)
        energies = squared(vectors.conj().T @ self.principal)
        leading = min(_LEADING, self.B - 1, energies.shape[1])
        energies = np.column_stack([energies[:, :leading], energies[:, leading:].sum(axis=1)])
        counts = np.append(np.ones(leading), self.B - leading)
        variances = v.noise + np.geomspace(1e-4, 1e3, 57)[:, None] * signal.clip(0)
        misfits = (1 / variances) @ energies + np.log(variances).sum(axis=1, keepdims=True) * counts
        outside = system.outside_energy / v.noise + self.B * system.spare * np.log(v.noise)
        return -self.parts / 2 * float(misfits.min(axis=0).sum() + outside)

    def _mean(self, v: Variances, found: Posterior) -> NDArray:
        Xt = v.shared * (found.R.conj().T @ self.system.A).conj()
        Xt[:, v.rows] += v.own * found.Q.T
        return Xt

    def _estimate(self, v: Variances) -> Fit:
        system, background = self.system, v.background(self.system)
        found = posterior(system.A[:, v.rows], system.Y, background, v.own)
        spent = float(len(system.A) - v.noise * found.diagonal.sum()) / system.n
        W = whitener(system, v) @ system.A
        s = row_squares(W)
        Q = (found.R.conj().T @ system.A).conj().T
        missed = self._missed(v, Q, s)
        # A row is clear beside all the others, or else, if it shares its work with a twin, beside the background.
        clarity = row_squares(Q.T) / self.B / s.clip(1e-300)
        beside_background = (
            v.own**2 * row_squares(found.Q.T) / self.B * (squared(system.A[:, v.rows]).T @ (1 / background))
        )
        clarity[v.rows] = np.maximum(clarity[v.rows] / (1 - v.own * found.s).clip(1e-14), beside_background)
        if len(v.rows) and self.problem.groups.are_single:
            v = self._hedged(v, found, W, Q, s)
            found = posterior(system.A[:, v.rows], system.Y, background, v.own)
        prior = np.full(len(s), v.shared)
        prior[v.rows] += v.own
        s[v.rows] = found.s
        doubts = prior * (1 - prior * s).clip(0)
        Xt = self._mean(v, found)
        if self.problem.nonnegative:
            Xt = without_negatives(system, v.noise, prior, doubts, Xt)
        variances = np.broadcast_to((doubts + missed) * self.scales**2, Xt.shape)
        return Fit(Xt * self.scales, variances, float(np.sqrt(v.noise)), clarity, spent)

    def _missed(self, v: Variances, Q: NDArray, s: NDArray) -> NDArray:
        """The variance of a dropped row: its chance of being like those that were kept, times its size if so."""
        if not 0 < len(v.rows) < len(s):
            return np.zeros(len(s))
        own, q = np.median(v.own), row_squares(Q.T) / self.B
        doubt = own / (1 + own * s)
        gains = self.problem.groups.sums(self.parts * self.B / 2 * (doubt * q - np.log1p(own * s)))
        missed = expit(gains + np.log(len(v.rows) / (len(s) - len(v.rows)))) * (doubt + doubt**2 * q)
        missed[v.rows] = 0
        return missed

    def _hedged(self, v: Variances, found: Posterior, W: NDArray, Q: NDArray, s: NDArray) -> Variances:
        """Share each row's variance among the similar columns, by the chance that the row really lies there."""
        is_firm = v.own * found.s > _FIRM
        A, firm, own = self.system.A, v.rows[is_firm], v.own[is_firm]
        # Taking row i out of C adds link[j, i]·Q[i] to Q[j].
        overlaps = (W[:, firm].conj().T @ W).conj().T
        link = overlaps * (own / (1 - own * found.s[is_firm]).clip(1e-14))
        s_without = s[:, None] + (link * overlaps.conj()).real
        q = row_squares(Q.T)
        q_without = q[:, None] + 2 * (link * (Q.conj() @ Q[firm].T)).real + squared(link) * q[firm]
        ratio = self.lengths[firm] / np.where(self.lengths > 0, self.lengths, np.inf)[:, None]
        moved = own * np.minimum(ratio, 1)  # the same effect on Y, unless that takes a larger row
        gains = self.parts / 2 * (moved * q_without / (1 + moved * s_without) - self.B * np.log1p(moved * s_without))
        is_open = squared(A[:, firm].conj().T @ A).T > _SIMILAR**2 * np.outer(self.lengths, self.lengths[firm])
        is_open[v.rows] = False
        is_open[firm, np.arange(len(firm))] = True
        chances = softmax(np.where(is_open, gains, -np.inf), axis=0)
        shared_out = np.where(chances > 1e-3, chances * moved, 0).sum(axis=1)
        shared_out[v.rows[~is_firm]] = v.own[~is_firm]
        return replace(v, rows=np.flatnonzero(shared_out), own=shared_out[shared_out > 0])
