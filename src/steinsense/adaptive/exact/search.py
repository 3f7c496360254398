"""The adaptive solver: quick ways to an exact answer first, then slower ones, then the best inexact answer.

1. Balance A and reduce Y to its rank.
2. If the rank of Y is the number of non-zero rows, MUSIC finds them.
3. Orthogonal AMP ranks the rows; least squares on the best ones finishes and certifies.
4. If that stalls, sparse Bayesian learning ranks them, where A is dense and not too large.
5. If a sparse X stands clear of white noise, that is the answer.
6. Convex recovery ranks them, so that this solver never needs more measurements than it does.
7. AMP on the strongest directions alone, which learns the noise and the signs, ranks them for 3 and 5 once more.
8. Otherwise X is not sparse enough: blend the estimates.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike, NDArray

from ...sensing.forms import Dense, Sensing
from ...sensing.frames import row_squares
from ...solvers.iterate import Callback, asks_to_stop
from ...solvers.whiten import whiten
from ..compressible import blend, convex_estimate
from ..leading import leading
from ..noisy import NoisySearch
from .balance import balance, row_scales
from .certificate import explains, is_sure, is_unique
from .finish import best_rows, finish
from .orthogonal_amp import OrthogonalAMP
from .subspace import music, reweighted

_AMP_ITERATIONS = 500
_DENSE_WORK = 1e10  # the n²N up to which stages that factor an n×n matrix again and again are worth it


class _Done(Exception):
    """Ends the cascade from within any stage."""

    def __init__(self, status: str, Xt: NDArray) -> None:
        self.status, self.Xt = status, Xt


class Cascade:
    """One recovery. Yt is B×n and not zero; `tol` and `max_iter` are as `recover` describes."""

    def __init__(
        self,
        A: Sensing,
        Yt: NDArray,
        precision: DTypeLike,
        max_iter: int | None,
        tol: float | None,
        callback: Callback | None,
    ) -> None:
        self.A, self.Yt, self.precision, self.tol, self.callback = A, Yt, precision, tol, callback
        self.max_iter = max_iter or (_AMP_ITERATIONS if tol == 0 else np.inf)
        self.history: list[float] = []
        self.doubtful: NDArray | None = None  # the sparsest Xt that explains Y without a certificate
        self.rows = rows = row_scales(A)
        white, self.mixing = whiten((Yt * rows).T, precision)
        # Each direction's strength with the columns in their own units, which says how well it is known.
        peaks = np.abs(Yt * rows).max(axis=1)
        self.strengths = np.linalg.norm(self.mixing / np.where(peaks > 0, peaks, 1), axis=1)[:, None]
        self.system = balance(A, rows, white)
        self.is_small = isinstance(A, Dense) and A.shape[0] ** 2 * A.shape[1] <= _DENSE_WORK

    def run(self) -> tuple[str, NDArray]:
        """The status and Xt."""
        try:
            status, Xt = self._stages()
        except _Done as done:
            status, Xt = done.status, done.Xt
        return (status, Xt) if self.doubtful is None or status in ("exact", "stopped") else ("ambiguous", self.doubtful)

    def _stages(self) -> tuple[str, NDArray]:
        system, rank = self.system, len(self.mixing)
        n, N = system.frame.shape
        if n >= N:
            self._try(np.arange(N))
            return "determined", self._original(system.A.fitter(np.arange(N))(system.Yt))
        likely = np.zeros(0, int)
        if rank < n or self.tol == 0:  # otherwise at least n rows are not zero
            if isinstance(system.A, Dense) and self.tol != 0:
                scores = music(system.A.matrix, system.Yt)
                if np.sum(close := scores > 1 - 1e-4) >= rank:
                    self._try(best_rows(scores, min(int(close.sum()), n - 1, 2 * rank)))
            q, likely = self._amp()
            if isinstance(system.A, Dense):
                self._try(best_rows(q, n - 1))
            if isinstance(system.A, Dense) and self.is_small:
                self._reweight(system.A.matrix)

        search = NoisySearch(self.A, self.Yt, n, self._tick)
        if self.doubtful is None:
            rows = search.start_from(system.columns[likely])
            if self.is_small:
                rows = search.start_from(likely[:0])
            if 2 * max(len(likely), rows) < n and (noisy := search.answer()) is not None:
                return "noisy", noisy
        convex = convex_estimate(
            self.A, self.Yt, 1e-5 if self.is_small else 1e-3, 400 if self.is_small else 150, self._tick
        )
        can_finish = isinstance(system.A, Dense) and rank < n
        if can_finish:
            self._try(best_rows(row_squares(convex[:, system.columns]), n - 1))
        if self.doubtful is not None:
            return "ambiguous", self.doubtful
        lead = leading(self.A, self.Yt, self._tick)
        if can_finish:
            self._try(best_rows(lead.odds[system.columns], n - 1))
        if n >= 50:  # with fewer, one more start mostly finds a fit by luck
            search.start_from(best_rows(lead.odds, min(n - 1 - n // 20, int(np.sum(lead.odds > 0)))))
        if (noisy := search.answer()) is not None:
            return "noisy", noisy
        return "inexact", blend(self.A, self.Yt, convex, lead, self._tick)

    def _amp(self) -> tuple[NDArray, NDArray]:
        """Until it stalls. Returns the rows' scores at its best iteration, and the rows that were likely then."""
        amp, n = OrthogonalAMP(self.system.frame), self.system.frame.shape[0]
        is_dense = isinstance(self.system.A, Dense)
        window = 12 + 24 // len(self.mixing) if self.is_small else 30  # with few columns the error wanders more
        errors, best, next_try = [np.inf], (amp.q, amp.chance), 0.3 if is_dense else 1e-4
        while len(errors) <= _AMP_ITERATIONS or self.tol == 0:
            error = amp.step()
            if not error < 1e3:
                if self.tol != 0:
                    break
                amp = OrthogonalAMP(self.system.frame)
                error = amp.step()
            best = (amp.q, amp.chance) if error < errors[-1] else best
            errors.append(min(error, errors[-1]))
            candidates = min(n - 1, int(np.sum(amp.chance > 0.05)))

            def attempt(amp: OrthogonalAMP = amp, count: int = candidates) -> None:
                self._try(best_rows(amp.q, count + (n - 1 - count) // 20 * is_dense), amp.Xt)

            self._tick(error, lambda: self._original(amp.Xt), last_chance=attempt)  # noqa: B023 (called at once)
            if self.tol == 0:
                continue
            if self.tol is not None and error < self.tol:
                if is_dense or error < next_try:
                    attempt()
                raise _Done("converged", self._original(amp.Xt))
            is_clear = np.sum(amp.chance, where=amp.chance <= 0.05) < 0.3 and candidates < n - 1
            if error < next_try and (is_clear or error < 1e-3):
                attempt()
                next_try = error / 5
            if len(errors) > window and errors[-1] > 0.98 * errors[-window]:
                break
        if not is_dense and errors[-1] < 0.02:
            self._try(best_rows(best[0], min(n - 1, int(np.sum(best[1] > 0.05)))))
        return best[0], best_rows(best[0], min(n - 1 - n // 20, int(np.sum(best[1] > 0.9))))

    def _reweight(self, matrix: NDArray) -> None:
        n, Yt = len(matrix), self.system.Yt
        previous = None
        try:
            for turn, (variances, Xt) in enumerate(islice(reweighted(matrix, Yt), 48), 1):
                shares = variances / variances.sum()
                change = 1.0 if previous is None else float(np.abs(shares - previous).sum() / 2)
                self._tick(change, lambda: self._original(Xt))  # noqa: B023 (called at once)
                previous = shares
                if turn % 3 == 0 or change < 3e-3:
                    self._try(best_rows(variances, n - 1))
                if change < 3e-3:
                    return
        except scipy.linalg.LinAlgError:
            return  # the variances have collapsed, and the next stage takes over

    def _try(self, ranked: NDArray, start: NDArray | None = None) -> None:
        """End the cascade if those rows hold an exact answer. Keep one that is in doubt, and look for a sparser one."""
        system, strengths = self.system, self.strengths
        if start is not None:
            start = None if isinstance(system.A, Dense) else start * strengths.astype(np.float32)
        if not len(ranked) or not (found := finish(system.A, system.Yt * strengths, ranked, self.precision, start)):
            return
        Xt = (self.mixing / strengths).T @ system.restore(found.Xt)
        fewest = self.A.shape[0] if self.doubtful is None else np.count_nonzero(self.doubtful.any(axis=0))
        if np.count_nonzero(Xt.any(axis=0)) >= fewest:
            return
        Rt = self.Yt - self.A.forward(Xt)
        if not explains(self.Yt, Rt, self.precision):
            return
        if found.unique and self._unique_as_given(Xt) and is_sure(self.A, self.Yt, Xt, Rt, self.precision, self.rows):
            raise _Done("exact", Xt)
        self.doubtful = Xt

    def _unique_as_given(self, Xt: NDArray) -> bool:
        """Small 0/1 matrices often have exactly dependent columns, which balancing in single precision can hide."""
        if np.finfo(self.precision).bits == 64 or self.A.shape[0] * self.A.shape[1] > 2**16:
            return True
        return is_unique(self.A, np.flatnonzero(Xt.any(axis=0)), float)

    def _original(self, Xt: NDArray) -> NDArray:
        return self.mixing.T @ self.system.restore(Xt)

    def _tick(
        self, measure: float, estimate: Callable[[], NDArray], last_chance: Callable[[], None] | None = None
    ) -> None:
        self.history.append(float(measure))
        if self.callback is not None and asks_to_stop(self.callback, estimate().T.copy()):
            raise _Done("stopped", estimate())
        if len(self.history) >= self.max_iter:
            if last_chance is not None:
                last_chance()
            raise _Done("max_iter", estimate())
