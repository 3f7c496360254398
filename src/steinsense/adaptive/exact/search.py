"""The exact search. Each of its ways only ranks the rows: least squares on the best ones finishes and certifies."""

from functools import cached_property, partial
from itertools import islice

import numpy as np
import scipy.linalg
import scipy.optimize
from numpy.typing import DTypeLike, NDArray

from ...sensing.dense import Dense
from ...sensing.forms import Sensing, dense_if_it_fits
from ...sensing.frames import row_squares
from ...sensing.implicit import conjugate_gradients
from ...solvers.convex import Convex
from ..progress import Done, Progress
from .balance import Balanced, balance, row_scales
from .certificate import explains, is_sure, is_unique
from .finish import best_rows, finish
from .orthogonal_amp import OrthogonalAMP
from .subspace import music, principal_directions, reweighted

AMP_ITERATIONS = 500
_DENSE_WORK = 1e10  # the n²N up to which ways that factor an n×n matrix again and again are worth it
_POSSIBLE = 0.05  # the chance of not being zero from which a row is a candidate
_SETTLED = 3e-3  # the change in the rows' shares of the variance at which reweighting has said what it can
_FEW_MEASUREMENTS = 100  # up to which a guess at the sign of X costs little
_STEPS_A_DIGIT = 60  # of conjugate gradients, beyond which projecting through an operator is too slow


class ExactSearch:
    """Raises `Done` with a certified answer. Yt is B×n and not zero; `tol` is as `recover` describes."""

    def __init__(
        self, A: Sensing, Yt: NDArray, precision: DTypeLike, progress: Progress, tol: float | None, nonnegative: bool
    ) -> None:
        self.A, self.Yt, self.precision, self.progress = A, Yt, precision, progress
        self.tol, self.nonnegative = tol, nonnegative
        self.doubtful: NDArray | None = None  # the sparsest Xt that explains Y without a certificate
        self.least_squares: NDArray | None = None  # the only Xt that explains Y, if there is just one
        self._ran_quick = False

    def quick(self) -> None:
        """Least squares if A has full column rank. Otherwise MUSIC, then orthogonal AMP."""
        if self._ran_quick or not self._is_open:
            return
        self._ran_quick, system = True, self._system
        n, N = system.frame.shape
        if n >= N:
            self._try(np.arange(N))
            if isinstance(system.A, Dense) or is_unique(system.A, np.arange(N), self.precision):
                Xt = self._original(system.A.fitter(np.arange(N))(system.Yt))
                self.least_squares = Xt if self._is_allowed(Xt) else None
        elif self._has_room or self.tol == 0:
            if isinstance(system.A, Dense) and self.tol != 0:
                scores, rank = music(system.A.matrix, system.Yt), len(system.Yt)
                if np.sum(close := scores > 1 - 1e-4) >= rank:
                    self._try(best_rows(scores, min(int(close.sum()), n - 1, 2 * rank)))
            self._amp()

    def thorough(self) -> None:
        """For a dense A: sparse Bayesian learning, one sign, and convex recovery, so that we never need more."""
        self.quick()
        if not (self._is_open and self._has_room and isinstance(self._system.A, Dense)):
            return
        if self._is_small:
            self._reweight(self._system.A.matrix)
        if self._is_small and (self.nonnegative or self.A.shape[0] <= _FEW_MEASUREMENTS) and np.isrealobj(self.Yt):
            for sign in (1, -1)[: 2 - self.nonnegative]:
                self._try_one_sign(sign * self.Yt.sum(axis=0))
        solver = Convex(partial(self.A.frame, self.Yt), np.float32)
        gap, limit = (1e-5, 400) if self._is_small else (1e-3, 150)
        for _ in range(limit):
            left = solver.step()
            self.progress.tick(left, lambda: solver.Xt)
            if left < gap:
                break
        self.try_scores(row_squares(solver.Xt), self.A.shape[0])

    def try_scores(self, scores: NDArray, likely: int) -> None:
        """Another's ranking of the rows, of which it thinks `likely` are not zero."""
        if self._is_open and isinstance(self._system.A, Dense):
            if self._has_room:
                self._try(best_rows(scores[self._system.columns], self._system.frame.shape[0] - 1))
        elif not isinstance(self.A, Dense) and 0 < likely < self.A.shape[0]:
            found = finish(self.A, self.Yt, best_rows(scores, likely), self.precision)
            if found is not None:
                self._certify(found.Xt, found.unique, 1.0)

    @cached_property
    def _is_open(self) -> bool:
        """False if Y is outside the range of A, so that no exact answer exists, or if projecting is too slow."""
        if not isinstance(self.A, Dense) and not self.A.gain:
            self.A = dense_if_it_fits(self.A, self.Yt.dtype)
        A, Yt = self.A, self.Yt
        if isinstance(A, Dense):
            is_tall = A.shape[0] > A.shape[1]
            return not is_tall or self._is_near(Yt - A.forward(self._all_rows_fit(A)))
        if A.gain:
            return not A.rank or self._is_near(Yt - A.forward(A.adjoint(Yt)) / A.gain)
        if _projects_quickly(A, Yt[[np.argmax(row_squares(Yt.T))]]):
            return True
        return A.shape[0] < A.shape[1] and _projects_quickly(self._system.A, self._system.Yt[:1])

    def _all_rows_fit(self, A: Dense) -> NDArray:
        lengths = np.sqrt(row_squares(A.matrix), dtype=float)
        scales = 1 / np.where(lengths > 0, lengths, 1)
        return Dense(A.matrix * scales).fitter(np.arange(A.shape[1]))(self.Yt) * scales

    def _is_near(self, Rt: NDArray) -> bool:
        return bool(np.linalg.norm(Rt) < 1e-4 * np.linalg.norm(self.Yt))

    @cached_property
    def _system(self) -> Balanced:
        self._rows = row_scales(self.A)
        white, self._mixing = principal_directions((self.Yt * self._rows).T, self.precision)
        # Each direction's strength with the columns in their own units, which says how well it is known.
        peaks = np.abs(self.Yt * self._rows).max(axis=1)
        self._strengths = np.linalg.norm(self._mixing / np.where(peaks > 0, peaks, 1), axis=1)[:, None]
        return balance(self.A, self._rows, white)

    @property
    def _has_room(self) -> bool:
        """At least as many rows are not zero as Y has rank, and an exact answer has fewer than A has."""
        n, N = self._system.frame.shape
        return len(self._system.Yt) < n < N

    @property
    def _is_small(self) -> bool:
        return isinstance(self.A, Dense) and self.A.shape[0] ** 2 * self.A.shape[1] <= _DENSE_WORK

    def _amp(self) -> None:
        """Until it stalls, with a try whenever its error has fallen well and its candidates are clear."""
        frame, is_dense = self._system.frame, isinstance(self._system.A, Dense)
        amp, n = OrthogonalAMP(frame), frame.shape[0]
        window = 12 + 24 // len(self._mixing) if self._is_small else 30  # with few columns the error wanders more
        errors, best, next_try = [np.inf], (amp.q, amp.chance), 0.3 if is_dense else 1e-4
        while len(errors) <= AMP_ITERATIONS or self.tol == 0:
            error = amp.step()
            if not error < 1e3:
                if self.tol != 0:
                    break
                amp = OrthogonalAMP(frame)
                error = amp.step()
            best = (amp.q, amp.chance) if error < errors[-1] else best
            errors.append(min(error, errors[-1]))
            candidates = min(n - 1, int(np.sum(amp.chance > _POSSIBLE)))
            count = candidates + (n - 1 - candidates) // 20 * is_dense

            def attempt(amp: OrthogonalAMP = amp, count: int = count) -> None:
                self._try(best_rows(amp.q, count), amp.Xt)

            self.progress.tick(error, partial(self._original, amp.Xt), last_chance=attempt)
            if self.tol == 0:
                continue
            if self.tol is not None and error < self.tol:
                if is_dense or error < next_try:
                    attempt()
                raise Done("converged", self._original(amp.Xt))
            is_clear = np.sum(amp.chance, where=amp.chance <= _POSSIBLE) < 0.3 and candidates < n - 1
            if error < next_try and (is_clear or error < 1e-3):
                attempt()
                next_try = error / 5
            if len(errors) > window and errors[-1] > 0.98 * errors[-window]:
                break
        if is_dense:
            self._try(best_rows(best[0], n - 1))
        elif errors[-1] < 0.02:
            self._try(best_rows(best[0], min(n - 1, int(np.sum(best[1] > _POSSIBLE)))))

    def _reweight(self, matrix: NDArray) -> None:
        previous = None
        try:
            for turn, (variances, Xt) in enumerate(islice(reweighted(matrix, self._system.Yt), 48), 1):
                shares = variances / variances.sum()
                change = 1.0 if previous is None else float(np.abs(shares - previous).sum() / 2)
                self.progress.tick(change, partial(self._original, Xt))
                previous = shares
                if turn % 3 == 0 or change < _SETTLED:
                    self._try(best_rows(variances, self._system.frame.shape[0] - 1))
                if change < _SETTLED:
                    return
        except scipy.linalg.LinAlgError:
            return  # the variances have collapsed

    def _try_one_sign(self, y: NDArray) -> None:
        """If X has one sign, the sum of its columns has its support. This finds the non-negative fit of least sum."""
        assert isinstance(self.A, Dense)
        lengths = np.sqrt(row_squares(self.A.matrix), dtype=float)
        unit = self.A.matrix / np.where(lengths > 0, lengths, 1)
        try:
            x = scipy.optimize.nnls(np.vstack([unit, np.full(len(lengths), 1e-4)]), np.append(y, 0))[0]
        except RuntimeError:
            return  # it ran out of iterations
        self.try_scores(x, len(y))

    def _try(self, ranked: NDArray, start: NDArray | None = None) -> None:
        """`ranked` and `start` are in the balanced system."""
        system, strengths = self._system, self._strengths
        if start is not None:
            start = None if isinstance(system.A, Dense) else start * strengths.astype(np.float32)
        if len(ranked) and (found := finish(system.A, system.Yt * strengths, ranked, self.precision, start)):
            self._certify((self._mixing / strengths).T @ system.restore(found.Xt), found.unique, self._rows)

    def _certify(self, Xt: NDArray, is_unique_so_far: bool, rows: NDArray | float) -> None:
        """End the solver if this is an exact answer. Keep one that is in doubt, and look for a sparser one."""
        fewest = self.A.shape[0] if self.doubtful is None else np.count_nonzero(self.doubtful.any(axis=0))
        if np.count_nonzero(Xt.any(axis=0)) >= fewest or not self._is_allowed(Xt):
            return
        Rt = self.Yt - self.A.forward(Xt)
        if not explains(self.Yt, Rt, self.precision):
            return
        if is_unique_so_far and self._unique_as_given(Xt) and is_sure(self.A, self.Yt, Xt, Rt, self.precision, rows):
            raise Done("exact", Xt)
        self.doubtful = Xt

    def _is_allowed(self, Xt: NDArray) -> bool:
        """Negative entries are, unless they are ruled out and large enough to matter."""
        return not self.nonnegative or explains(self.Yt, self.A.forward(np.minimum(Xt, 0)), self.precision)

    def _unique_as_given(self, Xt: NDArray) -> bool:
        """Small 0/1 matrices often have exactly dependent columns, which balancing in single precision can hide."""
        if np.finfo(self.precision).bits == 64 or self.A.shape[0] * self.A.shape[1] > 2**16:
            return True
        return is_unique(self.A, np.flatnonzero(Xt.any(axis=0)), float)

    def _original(self, Xt: NDArray) -> NDArray:
        return self._mixing.T @ self._system.restore(Xt)


def _projects_quickly(A: Sensing, yt: NDArray) -> bool:
    def normal(Pt: NDArray) -> NDArray:
        return A.forward(A.adjoint(Pt))

    def gains(digits: int) -> bool:
        solved = conjugate_gradients(normal, yt, 0.1**digits / 2, _STEPS_A_DIGIT * digits)
        return bool(np.linalg.norm(yt - normal(solved)) < 0.1**digits * np.linalg.norm(yt))

    return gains(1) and gains(4)  # the first is a cheaper no
