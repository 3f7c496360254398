"""The model through products alone, for an A that is too large to factor: a reweighted group lasso.

The likelihood's log-determinant can't be had, so it is replaced by a tangent (Wipf and Nagarajan, 2010). The best X
then minimises ‖Y − AX‖²/2 + λ·Σ w·‖row‖, with w = 1/√(1 + γ/v) for a row of prior variance γ that is seen through noise
of variance v. It starts from γ = 0, which is the plain group lasso. A held-out tenth of the measurements chooses λ, and
whether reweighting helps.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, real_parts, squared
from steinsense.adaptive.progress import Report
from steinsense.sensing.frames import row_squares

from .problem import Fit, Problem

_HELD_OUT = 0.1
_DWARFING = 25  # times the mean energy of a measurement. Normal ones never get there.

# The path of λ
_PATH_STEP = 2.5  # the ratio of one λ to the next
_PATH_LENGTH = 16
_WORTHWHILE = 0.003  # the gain in the mean log of the held-out errors that counts as progress
_PATIENCE = 2  # steps without such a gain
_FEW_ROWS = 0.05  # as a share of the measurements

# Reweighting
_DECISIVE_GAIN = 0.03  # from reweighting, which shows X to be sparse
_REWEIGHTINGS = 3
_PENALTY_MULTIPLES = np.array([1, 2, 4])  # that are tried

# FISTA
_MOST_ITERATIONS = 400  # at one λ
_CONVERGED = 0.1  # the gradient that remains on the non-zero rows, in units of λ
_POWER_ITERATIONS = 12
_CURVATURE_MARGIN = 1.15  # since the power method approaches from below

# An entry's variance is this much its own and the rest its row's: a coil or a band sees some places more than others.
_ENTRYS_OWN_SHARE = 0.5
_LARGEST_DF_SHARE = 0.95


@dataclass(frozen=True)
class _Solution:
    Xt: NDArray
    penalties: NDArray  # λ·w
    held_out_errors: NDArray  # of each held-out measurement, squared

    def gain_over(self, other: "_Solution") -> float:
        """In logs, because a few measurements, such as the lowest frequencies, can be far larger than the rest."""
        floor = np.median(self.held_out_errors + other.held_out_errors) / 2 + TINY
        return float(np.mean(np.log((other.held_out_errors + floor) / (self.held_out_errors + floor))))


class GroupLasso:
    """Making one solves the plain group lasso. `is_missing` marks the cells of Yt to ignore."""

    def __init__(self, problem: Problem, Yt: NDArray, report: Report, is_missing: NDArray | None = None) -> None:
        self.problem = problem
        self.A = problem.A
        self.Yt = Yt
        self.report = report
        self.is_missing = is_missing
        rng = np.random.default_rng(0)
        self.held_out = rng.permutation(_ordinary_measurements(Yt))[: int(np.ceil(_HELD_OUT * Yt.shape[1]))]
        squares = problem.groups.means(problem.column_squares)
        self.column_squares = np.where(squares > 0, squares, squares.max())
        self.step_sizes = 1 / self.column_squares / self._largest_curvature(rng)
        self._plain = self._best_on_the_path()

    def plain_fit(self) -> Fit:
        """On the measurements that were not held out."""
        return self._fit_of(self._plain)

    def reweighted_fit(self) -> Fit:
        """On all the measurements, and reweighted if that predicted the held-out ones better."""
        plain = self._plain
        best = plain
        best_multiple = 0.0
        # Few rows have little to gain.
        needed_gain = min(_DECISIVE_GAIN, self._df_share(plain.Xt, plain.penalties) / 10)
        # From a threshold a little above what noise alone gives, if the path went lower than that.
        noise_penalty = self._noise_sd(plain) * np.sqrt(np.median(self.column_squares))
        for multiple in max(2, noise_penalty / np.median(plain.penalties)) * _PENALTY_MULTIPLES:
            solution = self._reweighted(best.Xt, multiple * plain.penalties, self.held_out, _CONVERGED)
            if solution.gain_over(best) < needed_gain:
                break
            best = solution
            best_multiple = multiple
            needed_gain = _WORTHWHILE
        nothing = self.held_out[:0]
        if best_multiple:
            return self._fit_of(self._reweighted(best.Xt, best_multiple * plain.penalties, nothing, _CONVERGED / 4))
        return self._fit_of(self._solve(best.Xt, best.penalties, nothing, _CONVERGED / 2))

    def _fit_of(self, solution: _Solution) -> Fit:
        Xt = solution.Xt
        df_share = self._df_share(Xt, solution.penalties)
        noise_sd = self._noise_sd(solution)
        prior_variances = row_squares(Xt) / len(Xt)
        mean_z2 = prior_variances * self.column_squares * (1 - df_share) / max(noise_sd, 1e-100) ** 2
        return Fit(
            Xt=Xt,
            variances=None,
            noise_sd=noise_sd,
            prior_variances=prior_variances,
            mean_z2=mean_z2[None],
            independent_columns=len(Xt),
            df_share=df_share,
        )

    def _residual(self, Xt: NDArray) -> NDArray:
        Rt = self.Yt - self.A.forward(Xt)
        if self.is_missing is not None:
            Rt[self.is_missing] = 0
        return Rt

    def _noise_sd(self, solution: _Solution) -> float:
        if self.problem.noise_sd is not None:
            return self.problem.noise_sd
        misfit = squared(self._residual(solution.Xt)).sum() - solution.held_out_errors.sum()
        fitted_measurements = self.Yt.shape[1] - len(solution.held_out_errors)
        residual_df = fitted_measurements * (1 - self._df_share(solution.Xt, solution.penalties))
        return float(np.sqrt(max(misfit, 0) / len(self.Yt) / residual_df))

    def _best_on_the_path(self) -> _Solution:
        """From the λ that gives X = 0 downwards, until the held-out errors stop falling."""
        gradient = self.A.adjoint(self.Yt)
        weights = self._penalty_weights(row_squares(gradient) / self.column_squares)
        largest = float(np.max(self._entry_deviations(gradient) / weights))
        best = _Solution(np.zeros_like(gradient), largest * weights, row_squares(self.Yt[:, self.held_out]))
        last = best
        steps_without_gain = 0
        for step in range(1, _PATH_LENGTH + 1):
            last = self._solve(last.Xt, largest / _PATH_STEP**step * weights, self.held_out, _CONVERGED)
            gain = last.gain_over(best)
            if gain > 0:
                best = last
            # Rows of very different sizes leave plateaus, which are no reason to stop while few rows are in.
            if np.count_nonzero(last.Xt.any(axis=0)) > _FEW_ROWS * self.Yt.shape[1]:
                steps_without_gain = 0 if gain > _WORTHWHILE else steps_without_gain + 1
                if steps_without_gain == _PATIENCE or gain < -_WORTHWHILE:
                    break
        return best

    def _penalty_weights(self, matches: NDArray) -> NDArray:
        """Are X's rows alike in their own units, as pixels are, or in their effect on Y, as predictors are?

        The first, if the few columns that match Y best are among the longest quarter.
        """
        leaders = np.argsort(-matches)[: max(3, len(matches) // 500)]
        in_own_units = np.median(self.column_squares[leaders]) >= np.quantile(self.column_squares, 0.75)
        return np.ones(len(matches)) if in_own_units else np.sqrt(self.column_squares)

    def _reweighted(self, Xt: NDArray, penalties: NDArray, held_out: NDArray, tolerance: float) -> _Solution:
        for _ in range(_REWEIGHTINGS):
            # The threshold is about two standard deviations of a row's noise.
            row_noise = penalties / self.column_squares / (1 - self._df_share(Xt, penalties)) / 2
            reweighted = penalties / np.sqrt(1 + (self._entry_deviations(Xt) / row_noise) ** 2)
            solution = self._solve(Xt, reweighted, held_out, tolerance)
            Xt = solution.Xt
        return solution

    def _solve(self, Xt: NDArray, penalties: NDArray, held_out: NDArray, tolerance: float) -> _Solution:
        """From that start by FISTA (Beck and Teboulle, 2009), whose momentum restarts when it points uphill."""
        thresholds = penalties * self.step_sizes
        # Convergence is measured in the thresholds that the rows would have if none had been reweighted.
        units = np.atleast_2d(thresholds).max(axis=0)
        units = np.maximum(units, np.median(units / self.step_sizes) * self.step_sizes)
        extrapolated = Xt
        since_restart = 0
        for _ in range(_MOST_ITERATIONS):
            Rt = self._residual(extrapolated)
            Rt[:, held_out] = 0
            descended = extrapolated + self.step_sizes * self.A.adjoint(Rt)
            if self.problem.nonnegative:
                np.maximum(descended, 0, out=descended)
            shrunk = descended * (1 - thresholds / np.maximum(self._entry_deviations(descended), thresholds))
            correction = shrunk - extrapolated
            move = shrunk - Xt
            Xt = shrunk
            rows = np.flatnonzero(Xt.any(axis=0))
            change = float(np.sqrt(np.mean(squared(correction[:, rows] / units[rows])))) if len(rows) else 0
            if self.report(change, partial(np.asarray, Xt)) or change < tolerance:
                break
            is_uphill = np.vdot(correction / self.step_sizes, move).real < 0
            since_restart = 0 if is_uphill else since_restart + 1
            extrapolated = Xt + since_restart / (since_restart + 3) * move
        return _Solution(Xt, penalties, row_squares(self._residual(Xt)[:, held_out]))

    def _entry_deviations(self, Xt: NDArray) -> NDArray:
        """The root of each entry's prior variance, as far as X shows it."""
        squares = squared(Xt)
        of_the_group = self.problem.groups.means(squares.mean(axis=0))
        own_share = _ENTRYS_OWN_SHARE if self.problem.groups.are_single else 0
        return np.sqrt(own_share * squares + (1 - own_share) * of_the_group)

    def _df_share(self, Xt: NDArray, penalties: NDArray) -> float:
        """A row that is not zero takes up one degree of freedom along itself, and less in each direction across."""
        sizes = self._entry_deviations(Xt).mean(axis=0)
        across = sizes / (sizes + np.broadcast_to(penalties / self.column_squares, Xt.shape).mean(axis=0))
        directions = len(Xt) * real_parts(Xt)
        df = float(np.sum((sizes > 0) + (directions - 1) * across))
        return min(df / directions / self.Yt.shape[1], _LARGEST_DF_SHARE)

    def _largest_curvature(self, rng: Generator) -> float:
        """Of ‖AX‖² with columns of length 1, by the power method."""
        x = rng.standard_normal((1, len(self.column_squares)))
        scales = 1 / np.sqrt(self.column_squares)
        for _ in range(_POWER_ITERATIONS):
            x = scales * self.A.adjoint(self.A.forward(scales * x / np.linalg.norm(x)))
        return _CURVATURE_MARGIN * float(np.linalg.norm(x))


def _ordinary_measurements(Yt: NDArray) -> NDArray:
    """Those that may be held out. One that dwarfs the rest, such as an image's mean, can't be spared."""
    energies = row_squares(Yt)
    kept = np.arange(len(energies))
    for _ in range(4):  # since the largest may hide the next
        kept = kept[energies[kept] <= _DWARFING * energies[kept].mean()]
    return kept
