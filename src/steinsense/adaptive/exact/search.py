"""The stages of the exact search, from the cheapest to the costliest."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice

import numpy as np
import scipy.linalg
import scipy.optimize
from numpy.typing import DTypeLike, NDArray

from steinsense.adaptive.progress import Ending, Progress
from steinsense.adaptive.supports import best_rows
from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing, dense_if_it_fits
from steinsense.sensing.frames import row_squares
from steinsense.sensing.implicit import conjugate_gradients
from steinsense.solvers.convex import Convex

from .certificate import holds_as_given, is_explained, is_single, is_unique
from .coupled_amp import CoupledAMP
from .equilibration import Equilibrated, Prepared, prepare
from .orthogonal_amp import OrthogonalAMP
from .refit import fewer_rows_that_fit, least_squares_on_all_rows, refit
from .subspace import music_scores, noiseless_sbl

Stage = Callable[[], Ending | None]  # None lets the next stage run


_FACTORING_WORK = 1e10  # the n²N up to which stages that factor an n×n matrix again and again are worth it
_IN_RANGE = 1e-4  # the relative distance from the range of A, beyond which Y has noise
_STEPS_A_DIGIT = 60  # of conjugate gradients, beyond which projecting through an operator is too slow
_SMALL_MATRIX = 2**16  # entries, up to which uniqueness is checked again in double precision
_MUSIC_MATCH = 1 - 1e-4  # the score from which a column lies in the range of Y

# Orthogonal AMP
_CANDIDATE = 0.05  # the probability of not being zero from which a row is a candidate
_OAMP_DIVERGED = 1e3
_FIRST_REFIT = 0.3  # the error at which the first refit is tried
_FIRST_REFIT_BY_OPERATOR = 1e-4  # through an operator a refit is costly, and needs a good start
_LAST_REFIT_BY_OPERATOR = 0.02  # the error under which a run that has stalled is still worth one
_GAIN_BETWEEN_REFITS = 5
_MISSED_ROWS = 0.3  # the expected number of non-zero rows outside the candidates, under which they are clear
_SMALL_ERROR = 1e-3  # at which a refit is tried even if the candidates are not clear
_STALLED = 0.98  # the ratio of the work left, over a window of iterations

# The slow stages
_SBL_ITERATIONS = 48
_SBL_ITERATIONS_A_REFIT = 3
_SBL_CONVERGED = 3e-3  # the change in the rows' shares of the variance
_FEW_MEASUREMENTS = 100  # up to which a guess at the sign of X costs little
_WEIGHT_OF_THE_SUM = 1e-4  # in non-negative least squares, where it only chooses among exact fits


class ExactSearch:
    """Yt is B×n and not zero. `tol` is as for `recover`."""

    def __init__(
        self, A: Sensing, Yt: NDArray, precision: DTypeLike, progress: Progress, tol: float | None, nonnegative: bool
    ) -> None:
        self.A = A
        self.Yt = Yt
        self.precision = precision
        self.progress = progress
        self.tol = tol
        self.nonnegative = nonnegative
        self.uncertified: NDArray | None = None  # the sparsest Xt that explains Y without a certificate
        self.least_squares: NDArray | None = None  # the only Xt that explains Y, if there is just one
        self._has_run_fast_stages = False

    def run(self, stages: Sequence[Stage]) -> Ending | None:
        """Each in turn, until one ends the search."""
        return next(filter(None, (stage() for stage in stages)), None)

    def fast_stages(self) -> Ending | None:
        """Least squares if A has full column rank. Otherwise MUSIC, then orthogonal AMP. They run only once."""
        if self._has_run_fast_stages or not self._may_be_exact:
            return None
        self._has_run_fast_stages = True
        rank, N = self._system.frame.shape
        if rank >= N:
            return self._least_squares()
        return self.run([self._music, self._orthogonal_amp]) if self._has_room or self.tol == 0 else None

    def slow_stages(self) -> Ending | None:
        """For a dense A. The last is convex recovery, so that we never need more measurements than it does."""
        return self.run([self.slow_stages_without_convex, self._convex]) if self._suits_slow_stages else None

    def slow_stages_without_convex(self) -> Ending | None:
        if not (self._suits_slow_stages and self._is_cheap_to_factor):
            return None
        return self.run([self._sparse_bayesian_learning, self._nonnegative_least_squares])

    def refit_on_best(self, scores: NDArray, likely: int) -> Ending | None:
        """From another's scores for the rows, of which it thinks that `likely` are not zero."""
        if self._may_be_exact and isinstance(self._system.A, Dense):
            ranked = best_rows(scores[self._system.columns], self._system.frame.shape[0] - 1)
            return self._refit(ranked) if self._has_room else None
        return None if isinstance(self.A, Dense) else self.refit_on(best_rows(scores, likely))

    def refit_on(self, rows: NDArray) -> Ending | None:
        """Without the cost of equilibrating A."""
        if not 0 < len(rows) < self.A.shape[0]:
            return None
        found = refit(self.A, self.Yt, rows, self.precision)
        return found and self._certify(found.Xt, found.is_unique, row_scales=1.0)

    # What is known of the problem

    @cached_property
    def _may_be_exact(self) -> bool:
        """False if Y is outside the range of A, or if projecting through an operator is too slow to search with."""
        if not isinstance(self.A, Dense) and not self.A.gain:
            self.A = dense_if_it_fits(self.A, self.Yt.dtype)
        A = self.A
        Yt = self.Yt
        is_wide = A.shape[0] < A.shape[1]
        if isinstance(A, Dense):
            is_in_range = A.shape[0] <= A.shape[1] or self._is_near_Y(A.forward(least_squares_on_all_rows(A, Yt)))
            return is_in_range and bool(self._system.Yt.any())  # all of Y may lie where A's rows are zero
        if A.gain:
            return not A.rank or self._is_near_Y(A.forward(A.adjoint(Yt)) / A.gain)
        largest_column = Yt[[np.argmax(row_squares(Yt.T))]]
        return _projects_quickly(A, largest_column) or (
            is_wide and _projects_quickly(self._system.A, self._system.Yt[:1])
        )

    def _is_near_Y(self, fitted: NDArray) -> bool:
        return bool(np.linalg.norm(self.Yt - fitted) < _IN_RANGE * np.linalg.norm(self.Yt))

    @cached_property
    def _prepared(self) -> Prepared:
        return prepare(self.A, self.Yt, self.precision)

    @property
    def _system(self) -> Equilibrated:
        return self._prepared.system

    @property
    def _has_room(self) -> bool:
        """At least as many rows are not zero as Y has rank, and an exact answer has fewer than A has rank."""
        rank, N = self._system.frame.shape
        return len(self._system.Yt) < rank < N

    @property
    def _is_cheap_to_factor(self) -> bool:
        return isinstance(self.A, Dense) and self.A.shape[0] ** 2 * self.A.shape[1] <= _FACTORING_WORK

    @property
    def _suits_slow_stages(self) -> bool:
        return self._may_be_exact and self._has_room and isinstance(self._system.A, Dense)

    def _in_original_terms(self, Xt: NDArray) -> NDArray:
        return self._prepared.mixing.T @ self._system.restore(Xt)

    # The stages

    def _least_squares(self) -> Ending | None:
        system = self._system
        rows = np.arange(system.frame.shape[1])
        ending = self._refit(rows)
        if ending is None and (isinstance(system.A, Dense) or is_unique(system.A, rows, self.precision)):
            Xt = self._in_original_terms(system.A.fitter(rows)(system.Yt))
            self.least_squares = Xt if self._has_allowed_signs(Xt) else None
        return ending

    def _music(self) -> Ending | None:
        system = self._system
        if not isinstance(system.A, Dense) or self.tol == 0:
            return None
        scores = music_scores(system.A.matrix, system.Yt)
        rank_of_Y = len(system.Yt)
        matches = int(np.sum(scores > _MUSIC_MATCH))
        if matches < rank_of_Y:
            return None
        return self._refit(best_rows(scores, min(matches, system.frame.shape[0] - 1, 2 * rank_of_Y)))

    def _orthogonal_amp(self) -> Ending | None:
        """Until it stalls, with a refit whenever its error has fallen well and its candidates are clear."""
        frame = self._system.frame
        is_dense = isinstance(self._system.A, Dense)
        most_rows = frame.shape[0] - 1
        runs_to_the_limit = self.tol == 0
        # With few columns the error wanders more, so it takes longer to be sure that it has stalled.
        window = 12 + 24 // len(self._system.Yt) if self._is_cheap_to_factor else 30
        amp = self._new_amp()
        least_error = np.inf
        least_work = [np.inf]  # up to each iteration
        best_scores = amp.scores
        best_probabilities = amp.probabilities
        refit_error = _FIRST_REFIT if is_dense else _FIRST_REFIT_BY_OPERATOR
        while len(least_work) <= amp.most_iterations or runs_to_the_limit:
            error = amp.step()
            if not error < _OAMP_DIVERGED:
                if not runs_to_the_limit:
                    break
                amp = self._new_amp()
                error = amp.step()
            if error < least_error:
                least_error = error
                best_scores = amp.scores
                best_probabilities = amp.probabilities
            least_work.append(min(amp.work_left, least_work[-1]))

            if self.progress.report(error, partial(self._in_original_terms, amp.Xt)):
                ending = self.progress.ending
                return ending if ending and ending.status == "stopped" else self._refit_candidates(amp) or ending
            if runs_to_the_limit:
                continue
            if self.tol is not None and error < self.tol:
                ending = self._refit_candidates(amp) if is_dense or error < refit_error else None
                return ending or Ending("converged", self._in_original_terms(amp.Xt))
            if error < refit_error and (_has_clear_candidates(amp, most_rows) or error < _SMALL_ERROR):
                if ending := self._refit_candidates(amp):
                    return ending
                refit_error = error / _GAIN_BETWEEN_REFITS
            if len(least_work) > window and least_work[-1] > _STALLED * least_work[-window]:
                break

        if is_dense:
            return self._refit(best_rows(best_scores, most_rows))
        count = min(most_rows, int(np.sum(best_probabilities > _CANDIDATE)))
        return self._refit(best_rows(best_scores, count)) if least_error < _LAST_REFIT_BY_OPERATOR else None

    def _new_amp(self) -> OrthogonalAMP | CoupledAMP:
        A = self._system.A
        frame = self._system.frame
        return OrthogonalAMP(frame) if isinstance(A, Dense) or not A.coupling else CoupledAMP(A.coupling, frame.Yt)

    def _refit_candidates(self, amp: OrthogonalAMP | CoupledAMP) -> Ending | None:
        most_rows = self._system.frame.shape[0] - 1
        count = min(most_rows, int(np.sum(amp.probabilities > _CANDIDATE)))
        if isinstance(self._system.A, Dense):  # then a twentieth of the spare measurements is a cheap margin
            count += (most_rows - count) // 20
        return self._refit(best_rows(amp.scores, count), amp.Xt)

    def _sparse_bayesian_learning(self) -> Ending | None:
        system = self._system
        assert isinstance(system.A, Dense)
        most_rows = system.frame.shape[0] - 1
        previous = None
        iterations = islice(noiseless_sbl(system.A.matrix, system.Yt), _SBL_ITERATIONS)
        with suppress(scipy.linalg.LinAlgError):  # the variances have collapsed
            for iteration, (variances, Xt) in enumerate(iterations, 1):
                shares = variances / variances.sum()
                change = 1.0 if previous is None else float(np.abs(shares - previous).sum() / 2)
                previous = shares
                if self.progress.report(change, partial(self._in_original_terms, Xt)):
                    return self.progress.ending
                has_converged = change < _SBL_CONVERGED
                if has_converged or iteration % _SBL_ITERATIONS_A_REFIT == 0:
                    ending = self._refit(best_rows(variances, most_rows))
                    if ending or has_converged:
                        return ending
        return None

    def _nonnegative_least_squares(self) -> Ending | None:
        """If X has one sign, the sum of its columns has its support. This finds the non-negative fit of least sum."""
        assert isinstance(self.A, Dense)
        if np.iscomplexobj(self.Yt) or not (self.nonnegative or self.A.shape[0] <= _FEW_MEASUREMENTS):
            return None
        lengths = np.sqrt(row_squares(self.A.matrix), dtype=float)
        matrix = np.vstack(
            [self.A.matrix / np.where(lengths > 0, lengths, 1), np.full(len(lengths), _WEIGHT_OF_THE_SUM)]
        )
        y = self.Yt.sum(axis=0)
        for sign in (1,) if self.nonnegative else (1, -1):
            try:
                x = scipy.optimize.nnls(matrix, np.append(sign * y, 0))[0]
            except RuntimeError:
                continue  # it ran out of iterations
            if ending := self.refit_on_best(x, len(y)):
                return ending
        return None

    def _convex(self) -> Ending | None:
        solver = Convex(partial(self.A.frame, self.Yt), np.float32)
        # Only its ranking of the rows is used, so a rough solution will do where iterations are costly.
        enough = 1e-5 if self._is_cheap_to_factor else 1e-3
        for _ in range(400 if self._is_cheap_to_factor else 150):
            duality_gap = solver.step()
            if self.progress.report(duality_gap, lambda: solver.Xt):
                return self.progress.ending
            if duality_gap < enough:
                break
        return self.refit_on_best(row_squares(solver.Xt), self.A.shape[0])

    # From a ranking to a certified answer

    def _refit(self, ranked: NDArray, start: NDArray | None = None) -> Ending | None:
        """`ranked` and `start` are of the equilibrated system."""
        system, row_scales, mixing, strengths = self._prepared
        if start is not None:
            start = None if isinstance(system.A, Dense) else start * strengths.astype(np.float32)
        found = refit(system.A, system.Yt * strengths, ranked, self.precision, start) if len(ranked) else None
        if found is None:
            return None
        Xt = (mixing / strengths).T @ system.restore(found.Xt)
        fewer_rows = fewer_rows_that_fit(self.A, self.Yt, Xt, self.precision)
        return self.refit_on(fewer_rows) or self._certify(Xt, found.is_unique, row_scales)

    def _certify(self, Xt: NDArray, is_unique_so_far: bool, row_scales: NDArray | float) -> Ending | None:
        """An X that explains Y but can't be certified is kept, while the search for a sparser one goes on."""
        fewest = self.A.shape[0] if self.uncertified is None else np.count_nonzero(self.uncertified.any(axis=0))
        if np.count_nonzero(Xt.any(axis=0)) >= fewest or not self._has_allowed_signs(Xt):
            return None
        Rt = self.Yt - self.A.forward(Xt)
        if not is_explained(self.Yt, Rt, self.precision):
            return None
        if (
            is_unique_so_far
            and self._is_unique_as_given(Xt)
            and holds_as_given(self.A, self.Yt, Xt, Rt, self.precision, row_scales)
        ):
            return Ending("exact", Xt)
        self.uncertified = Xt
        return None

    def _has_allowed_signs(self, Xt: NDArray) -> bool:
        """Negative entries are allowed, unless they are ruled out and large enough to matter."""
        return not self.nonnegative or is_explained(self.Yt, self.A.forward(np.minimum(Xt, 0)), self.precision)

    def _is_unique_as_given(self, Xt: NDArray) -> bool:
        """Small 0/1 matrices often have exactly dependent columns, which equilibrating in single precision can hide."""
        if not is_single(self.precision) or math.prod(self.A.shape) > _SMALL_MATRIX:
            return True
        return is_unique(self.A, np.flatnonzero(Xt.any(axis=0)), float)


def _has_clear_candidates(amp: OrthogonalAMP | CoupledAMP, most_rows: int) -> bool:
    is_candidate = amp.probabilities > _CANDIDATE
    return bool(np.sum(amp.probabilities, where=~is_candidate) < _MISSED_ROWS and is_candidate.sum() < most_rows)


def _projects_quickly(A: Sensing, yt: NDArray) -> bool:
    """Can conjugate gradients solve AAᴴp = y to four digits in few steps? One digit is tried first, as a cheaper no."""

    def normal(Pt: NDArray) -> NDArray:
        return A.forward(A.adjoint(Pt))

    def reaches(digits: int) -> bool:
        solved = conjugate_gradients(normal, yt, 0.1**digits / 2, _STEPS_A_DIGIT * digits)
        return bool(np.linalg.norm(yt - normal(solved)) < 0.1**digits * np.linalg.norm(yt))

    return reaches(1) and reaches(4)
