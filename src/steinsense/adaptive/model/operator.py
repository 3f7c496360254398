"""The model through products alone, for an A that is too large to factor. Vectors are rows.

The likelihood's log-determinant is out of reach, so it is replaced by a tangent (Wipf and Nagarajan, 2010). The best
X then minimises ‖Y − AX‖²/2 + λ·Σ w·‖row‖, with w = 1/√(1 + γ/v) for a row of variance γ that is seen through noise of
variance v. It starts from γ = 0. A held-out tenth of the measurements chooses λ, and whether reweighting helps.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...sensing.frames import row_squares
from ..progress import Tick
from .problem import Fit, Problem, squared

_HELD_OUT = 0.1
_DWARFING = 25  # times the mean energy; normal measurements never get there
_PATH_STEP = 2.5  # the ratio of one λ to the next
_PATH_LENGTH = 16
_WORTHWHILE = 0.003  # the gain in the mean log of the held-out errors that counts as progress
_DECISIVE = 0.03  # the gain from reweighting that shows X to be sparse
_REWEIGHTINGS = 3
_ITERATIONS = 400  # at one λ
_SETTLED = 0.1  # the gradient that is left on the non-zero rows, in units of λ
# An entry's variance is this much its own and the rest its row's: a coil or band sees some places more than others.
_OWN_SHARE = 0.5


@dataclass(frozen=True)
class _Trial:
    Xt: NDArray
    penalties: NDArray  # λ·w
    errors: NDArray  # of each held-out measurement, squared

    def gain_over(self, other: "_Trial") -> float:
        """In logs, because a few measurements, such as the lowest frequencies, can be far larger than the rest."""
        floor = np.median(self.errors + other.errors) / 2 + 1e-300
        return float(np.mean(np.log((other.errors + floor) / (self.errors + floor))))


def _ordinary(Yt: NDArray) -> NDArray:
    """The measurements that may be held out. One that dwarfs the rest, such as an image's mean, can't be spared."""
    energies = row_squares(Yt)
    kept = np.arange(len(energies))
    for _ in range(4):
        kept = kept[energies[kept] <= _DWARFING * energies[kept].mean()]
    return kept


class Descent:
    """`gaps` marks the cells of Yt to ignore."""

    def __init__(self, problem: Problem, Yt: NDArray, tick: Tick, gaps: NDArray | None = None) -> None:
        self.problem, self.A, self.Yt, self.tick, self.gaps = problem, problem.A, Yt, tick, gaps
        self.rng = np.random.default_rng(0)
        self.held = self.rng.permutation(_ordinary(Yt))[: int(np.ceil(_HELD_OUT * Yt.shape[1]))]
        squares = problem.groups.means(problem.squares)
        self.squares = np.where(squares > 0, squares, squares.max())
        self.steps = 1 / self.squares / self._largest_curvature()
        self.plain = self._path()

    def rough(self) -> Fit:
        """The group lasso's answer, on the measurements that were not held out."""
        return self._fit_of(self.plain)

    def fit(self) -> Fit:
        best = plain = self.plain
        level = 0.0  # of the reweighted penalty that did best, if any did
        decisive = min(_DECISIVE, self._df_share(plain.Xt, plain.penalties) / 10)  # few rows have little to gain
        # From a threshold a little above what noise alone gives, if the path went lower than that.
        noise = self._noise(plain) * np.sqrt(np.median(self.squares))
        for trying in max(2, noise / np.median(plain.penalties)) * np.array([1, 2, 4]):
            trial = self._reweighted(best.Xt, trying * plain.penalties, self.held, _SETTLED)
            if trial.gain_over(best) < (_WORTHWHILE if level else decisive):
                break
            best, level = trial, trying
        if level:
            best = self._reweighted(best.Xt, level * plain.penalties, self.held[:0], _SETTLED / 4)
        else:
            best = self._trial(best.Xt, best.penalties, self.held[:0], _SETTLED / 2)

        return self._fit_of(best)

    def _fit_of(self, trial: _Trial) -> Fit:
        Xt, df_share, noise = trial.Xt, self._df_share(trial.Xt, trial.penalties), self._noise(trial)
        prior = row_squares(Xt) / len(Xt)
        z_squares = prior * self.squares * (1 - df_share) / max(noise, 1e-100) ** 2
        return Fit(Xt, None, noise, prior, z_squares[None], len(Xt), df_share)

    def _residual(self, Xt: NDArray) -> NDArray:
        Rt = self.Yt - self.A.forward(Xt)
        if self.gaps is not None:
            Rt[self.gaps] = 0
        return Rt

    def _noise(self, trial: _Trial) -> float:
        if self.problem.noise is not None:
            return self.problem.noise
        misfit = squared(self._residual(trial.Xt)).sum() - trial.errors.sum()
        spare = (self.Yt.shape[1] - len(trial.errors)) * (1 - self._df_share(trial.Xt, trial.penalties))
        return float(np.sqrt(max(misfit, 0) / len(self.Yt) / spare))

    def _path(self) -> _Trial:
        """From the λ that gives X = 0 downwards, until the held-out errors stop falling."""
        Gt = self.A.adjoint(self.Yt)
        weights = self._units(row_squares(Gt) / self.squares)
        top = float(np.max(self._sizes(Gt) / weights))
        best = last = _Trial(np.zeros_like(Gt), top * weights, row_squares(self.Yt[:, self.held]))
        waited = 0
        for step in range(1, _PATH_LENGTH + 1):
            last = self._trial(last.Xt, top / _PATH_STEP**step * weights, self.held, _SETTLED)
            gain = last.gain_over(best)
            best = last if gain > 0 else best
            # Rows of very different sizes leave plateaus, which are no reason to stop while few rows are in.
            if np.count_nonzero(last.Xt.any(axis=0)) > 0.05 * self.Yt.shape[1]:
                waited = 0 if gain > _WORTHWHILE else waited + 1
                if waited == 2 or gain < -_WORTHWHILE:
                    break
        return best

    def _units(self, matches: NDArray) -> NDArray:
        """If the columns that match Y best are the long ones, rows are alike in their own units, as pixels are.
        Otherwise they are alike in their effect on Y, as predictors are.
        """
        leaders = np.argsort(-matches)[: max(3, len(matches) // 500)]
        in_own_units = np.median(self.squares[leaders]) >= np.quantile(self.squares, 0.75)
        return np.ones(len(matches)) if in_own_units else np.sqrt(self.squares)

    def _reweighted(self, Xt: NDArray, penalties: NDArray, left_out: NDArray, settled: float) -> _Trial:
        for _ in range(_REWEIGHTINGS):
            # The threshold is about two standard deviations of a row's noise.
            deviation = penalties / self.squares / (1 - self._df_share(Xt, penalties)) / 2
            trial = self._trial(Xt, penalties / np.sqrt(1 + (self._sizes(Xt) / deviation) ** 2), left_out, settled)
            Xt = trial.Xt
        return trial

    def _trial(self, Xt: NDArray, penalties: NDArray, left_out: NDArray, settled: float) -> _Trial:
        Xt = self._descend(Xt, penalties, left_out, settled)
        return _Trial(Xt, penalties, row_squares(self._residual(Xt)[:, left_out]))

    def _descend(self, Xt: NDArray, penalties: NDArray, left_out: NDArray, settled: float) -> NDArray:
        """FISTA (Beck and Teboulle, 2009), whose momentum restarts when it points uphill."""
        Zt, age, thresholds = Xt, 0, penalties * self.steps
        usual = np.atleast_2d(thresholds).max(axis=0)
        usual = np.maximum(usual, np.median(usual / self.steps) * self.steps)  # as if no row had been reweighted
        for _ in range(_ITERATIONS):
            Rt = self._residual(Zt)
            Rt[:, left_out] = 0
            Gt = Zt + self.steps * self.A.adjoint(Rt)
            if self.problem.nonnegative:
                np.maximum(Gt, 0, out=Gt)
            new = Gt * (1 - thresholds / np.maximum(self._sizes(Gt), thresholds))
            correction, move, Xt = new - Zt, new - Xt, new
            rows = np.flatnonzero(Xt.any(axis=0))
            left = float(np.sqrt(np.mean(squared(correction[:, rows] / usual[rows])))) if len(rows) else 0
            if self.tick(left, lambda Xt=Xt: Xt) or left < settled:  # type: ignore[misc]
                break
            age = 0 if np.vdot(correction / self.steps, move).real < 0 else age + 1
            Zt = Xt + age / (age + 3) * move
        return Xt

    def _sizes(self, Xt: NDArray) -> NDArray:
        """The root of each entry's variance, as far as X shows it."""
        squares = squared(Xt)
        shared = self.problem.groups.means(squares.mean(axis=0))
        own = _OWN_SHARE if self.problem.groups.are_single else 0
        return np.sqrt(own * squares + (1 - own) * shared)

    def _df_share(self, Xt: NDArray, penalties: NDArray) -> float:
        """A row that is not zero takes up one degree of freedom along itself, and less across."""
        sizes = self._sizes(Xt).mean(axis=0)
        across = sizes / (sizes + np.broadcast_to(penalties / self.squares, Xt.shape).mean(axis=0))
        width = len(Xt) * (2 if np.iscomplexobj(Xt) else 1)
        return min(float(np.sum((sizes > 0) + (width - 1) * across)) / width / self.Yt.shape[1], 0.95)

    def _largest_curvature(self) -> float:
        """Of ‖AX‖² with columns of length 1, by the power method and with a margin."""
        x, scales = self.rng.standard_normal((1, len(self.squares))), 1 / np.sqrt(self.squares)
        for _ in range(12):
            x = scales * self.A.adjoint(self.A.forward(scales * x / np.linalg.norm(x)))
        return 1.15 * float(np.linalg.norm(x))
