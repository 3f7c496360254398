"""The exact search. Each of its ways only ranks the rows: least squares on the best ones finishes and certifies."""

from contextlib import suppress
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
from ..progress import Outcome, Progress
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
    """Each way returns the outcome that ends the run, or None. Yt is B×n and not zero; `tol` is as for `recover`."""

    def __init__(
        self, A: Sensing, Yt: NDArray, precision: DTypeLike, progress: Progress, tol: float | None, nonnegative: bool
    ) -> None:
        self.A, self.Yt, self.precision, self.progress = A, Yt, precision, progress
        self.tol, self.nonnegative = tol, nonnegative
        self.doubtful: NDArray | None = None  # the sparsest Xt that explains Y without a certificate
        self.least_squares: NDArray | None = None  # the only Xt that explains Y, if there is just one
        self._ran_quick = False

    def quick(self) -> Outcome | None:
        """Least squares if A has full column rank. Otherwise MUSIC, then orthogonal AMP."""
        if self._ran_quick or not self._is_open:
            return None
        self._ran_quick, (n, N) = True, self._system.frame.shape
        if n >= N:
            return self._all_rows()
        return self._music() or self._amp() if self._has_room or self.tol == 0 else None

    def thorough(self) -> Outcome | None:
        """For a dense A: sparse Bayesian learning, one sign, and convex recovery, so that we never need more."""
        if not (self._is_open and self._has_room and isinstance(self._system.A, Dense)):
            return None
        return (self._is_small and (self._reweight(self._system.A.matrix) or self._one_sign())) or self._convex()

    def try_scores(self, scores: NDArray, likely: int) -> Outcome | None:
        """Another's ranking of the rows, of which it thinks `likely` are not zero."""
        if self._is_open and isinstance(self._system.A, Dense):
            ranked = best_rows(scores[self._system.columns], self._system.frame.shape[0] - 1)
            return self._try(ranked) if self._has_room else None
        return None if isinstance(self.A, Dense) else self.try_rows(best_rows(scores, likely))

    def try_rows(self, rows: NDArray) -> Outcome | None:
        """Without the cost of balancing A."""
        found = finish(self.A, self.Yt, rows, self.precision) if 0 < len(rows) < self.A.shape[0] else None
        return found and self._certify(found.Xt, found.unique, 1.0)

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

    def _all_rows(self) -> Outcome | None:
        system, rows = self._system, np.arange(self._system.frame.shape[1])
        outcome = self._try(rows)
        if outcome is None and (isinstance(system.A, Dense) or is_unique(system.A, rows, self.precision)):
            Xt = self._original(system.A.fitter(rows)(system.Yt))
            self.least_squares = Xt if self._is_allowed(Xt) else None
        return outcome

    def _music(self) -> Outcome | None:
        system = self._system
        if not isinstance(system.A, Dense) or self.tol == 0:
            return None
        scores, rank = music(system.A.matrix, system.Yt), len(system.Yt)
        close = int(np.sum(scores > 1 - 1e-4))
        return self._try(best_rows(scores, min(close, system.frame.shape[0] - 1, 2 * rank))) if close >= rank else None

    def _amp(self) -> Outcome | None:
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

            def attempt(amp: OrthogonalAMP = amp, count: int = count) -> Outcome | None:
                return self._try(best_rows(amp.q, count), amp.Xt)

            if self.progress.tick(error, partial(self._original, amp.Xt)):
                ended = self.progress.ended
                return ended if ended and ended.status == "stopped" else attempt() or ended
            if self.tol == 0:
                continue
            if self.tol is not None and error < self.tol:
                return ((is_dense or error < next_try) and attempt()) or Outcome("converged", self._original(amp.Xt))
            is_clear = np.sum(amp.chance, where=amp.chance <= _POSSIBLE) < 0.3 and candidates < n - 1
            if error < next_try and (is_clear or error < 1e-3):
                if outcome := attempt():
                    return outcome
                next_try = error / 5
            if len(errors) > window and errors[-1] > 0.98 * errors[-window]:
                break
        count = n - 1 if is_dense else min(n - 1, int(np.sum(best[1] > _POSSIBLE)))
        return self._try(best_rows(best[0], count)) if is_dense or errors[-1] < 0.02 else None

    def _reweight(self, matrix: NDArray) -> Outcome | None:
        previous, count = None, self._system.frame.shape[0] - 1
        with suppress(scipy.linalg.LinAlgError):  # the variances have collapsed
            for turn, (variances, Xt) in enumerate(islice(reweighted(matrix, self._system.Yt), 48), 1):
                shares = variances / variances.sum()
                change, previous = 1.0 if previous is None else float(np.abs(shares - previous).sum() / 2), shares
                if self.progress.tick(change, partial(self._original, Xt)):
                    return self.progress.ended
                if change < _SETTLED:
                    return self._try(best_rows(variances, count))
                if turn % 3 == 0 and (outcome := self._try(best_rows(variances, count))):
                    return outcome
        return None

    def _one_sign(self) -> Outcome | None:
        """If X has one sign, the sum of its columns has its support. This finds the non-negative fit of least sum."""
        assert isinstance(self.A, Dense)
        if np.iscomplexobj(self.Yt) or not (self.nonnegative or self.A.shape[0] <= _FEW_MEASUREMENTS):
            return None
        lengths, y = np.sqrt(row_squares(self.A.matrix), dtype=float), self.Yt.sum(axis=0)
        system = np.vstack([self.A.matrix / np.where(lengths > 0, lengths, 1), np.full(len(lengths), 1e-4)])
        for sign in (1, -1)[: 2 - self.nonnegative]:
            try:
                x = scipy.optimize.nnls(system, np.append(sign * y, 0))[0]
            except RuntimeError:
                continue  # it ran out of iterations
            if outcome := self.try_scores(x, len(y)):
                return outcome
        return None

    def _convex(self) -> Outcome | None:
        solver = Convex(partial(self.A.frame, self.Yt), np.float32)
        gap, limit = (1e-5, 400) if self._is_small else (1e-3, 150)
        for _ in range(limit):
            left = solver.step()
            if self.progress.tick(left, lambda: solver.Xt):
                return self.progress.ended
            if left < gap:
                break
        return self.try_scores(row_squares(solver.Xt), self.A.shape[0])

    def _try(self, ranked: NDArray, start: NDArray | None = None) -> Outcome | None:
        """`ranked` and `start` are in the balanced system."""
        system, strengths = self._system, self._strengths
        if start is not None:
            start = None if isinstance(system.A, Dense) else start * strengths.astype(np.float32)
        if len(ranked) and (found := finish(system.A, system.Yt * strengths, ranked, self.precision, start)):
            return self._certify((self._mixing / strengths).T @ system.restore(found.Xt), found.unique, self._rows)
        return None

    def _certify(self, Xt: NDArray, is_unique_so_far: bool, rows: NDArray | float) -> Outcome | None:
        """An answer that is in doubt is kept, while the search for a sparser one goes on."""
        fewest = self.A.shape[0] if self.doubtful is None else np.count_nonzero(self.doubtful.any(axis=0))
        if np.count_nonzero(Xt.any(axis=0)) >= fewest or not self._is_allowed(Xt):
            return None
        Rt = self.Yt - self.A.forward(Xt)
        if not explains(self.Yt, Rt, self.precision):
            return None
        if is_unique_so_far and self._unique_as_given(Xt) and is_sure(self.A, self.Yt, Xt, Rt, self.precision, rows):
            return Outcome("exact", Xt)
        self.doubtful = Xt
        return None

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
