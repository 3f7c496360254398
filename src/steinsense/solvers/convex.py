"""Convex recovery: minimise Σ‖X_i‖ subject to AX = Y, to a duality gap. At B = 1 this is basis pursuit."""

from collections.abc import Callable, Iterator
from itertools import repeat

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike, NDArray

from steinsense.kernels.blocked import cholesky, gram
from steinsense.sensing.frames import DenseFrame, Frame, row_squares

_RELAXATION = 1.6
_STEP = 0.5  # the threshold, in units of a typical row of the signal
_SINGLE_GAP = 3e-6  # as far as single precision goes
_NEWTON_MAX_N = 6000  # the interior-point method holds a few N×N arrays
_FIRST_FINISH = 0.01  # the gap at which the support is first guessed
_MARGIN = 1e-3  # of a dual certificate, against single precision's rounding

ExactFit = Callable[[NDArray], NDArray | None]  # the sparse Xt on some of those rows that explains Y, if any does


class Convex:
    """Douglas-Rachford splitting, with an interior-point method for the problems on which that crawls.

    Splitting starts in single precision where A is dense, whatever the input: the early iterations need no more.
    `step` returns the relative duality gap, which bounds how far the objective is from its minimum.
    With `exact_fit`, it skips the slow last digits wherever the minimiser is sparse and can be proved to be that.
    """

    def __init__(
        self, make_frame: Callable[[DTypeLike], Frame], precision: DTypeLike, exact_fit: ExactFit | None = None
    ) -> None:
        self._exact_fit = exact_fit
        self._next_finish = _FIRST_FINISH
        self._steps = self._stages(make_frame, np.finfo(precision).bits == 32)
        self.Xt = self.dual = np.zeros((0, 0))  # a feasible point, and a vector in the row space of A

    def step(self) -> float:
        next(self._steps)
        length = np.sqrt(row_squares(self.Xt)).sum(dtype=float)
        bound = np.vdot(self.Xt, self.dual).real / max(np.sqrt(row_squares(self.dual).max()), 1e-30)
        self.gap = float(abs(length - bound) / length) if length > 0 else 0.0
        return self.gap

    def estimate(self) -> NDArray:
        return self.Xt.T.copy()

    def _stages(self, make_frame: Callable[[DTypeLike], Frame], single: bool) -> Iterator[None]:
        frame = make_frame(np.float32)
        n, N = frame.shape
        B = len(frame.Yt)
        self.Xt = frame.back(frame.Yt)
        self.dual = np.zeros_like(self.Xt)
        threshold = _STEP * float(np.sqrt(row_squares(self.Xt)).mean()) * N / max(n, 1)
        # A problem that splitting suits is done long before this.
        has_newton = isinstance(frame, DenseFrame) and n < N <= _NEWTON_MAX_N
        patience = 60 + 4 * N // (B + 10) if has_newton else np.inf
        for _ in self._split(frame, threshold):
            yield
            if self._finished(frame):
                yield from repeat(None)
            patience -= 1
            if patience <= 0 or (self.gap < _SINGLE_GAP and not single):
                break
        frame = make_frame(np.float64)
        if patience > 0:
            patience += 100
            for _ in self._split(frame, threshold):
                yield
                if (patience := patience - 1) <= 0:
                    break
        assert isinstance(frame, DenseFrame)
        yield from self._interior_point(frame)
        yield from self._split(frame, threshold)

    def _finished(self, frame: Frame) -> bool:
        """Guess the support and fit it. That X is the minimiser if some vector in the row space of A has its rows'
        directions on the support and rows shorter than 1 elsewhere. Alternating projections look for one.
        """
        if self._exact_fit is None or not isinstance(frame, DenseFrame) or self.gap > self._next_finish:
            return False
        self._next_finish = self.gap / 5
        lengths = np.sqrt(row_squares(self.Xt))
        rows = np.flatnonzero(lengths > 3 * self.gap * lengths.sum() / frame.shape[0])
        if len(rows) >= frame.shape[0] or (Xt := self._exact_fit(rows)) is None:
            return False
        support = np.flatnonzero(Xt.any(axis=0))
        directions = Xt[:, support] / np.sqrt(row_squares(Xt[:, support]))
        columns = frame.Q[:, support]
        dual = self.dual
        try:
            factor = cholesky(gram(columns.T).T), True
        except scipy.linalg.LinAlgError:
            return False
        for _ in range(15):
            lengths = np.sqrt(row_squares(dual))
            weights = frame.forward(dual * np.where(lengths > 0.95, 0.9 / lengths.clip(0.95), 1))
            missing = (directions - weights @ columns.conj()).astype(columns.dtype)
            dual = frame.back(weights + scipy.linalg.cho_solve(factor, missing.T, check_finite=False).T @ columns.T)
            is_close = np.abs(dual[:, support] - directions).max() < _MARGIN / 30
            if is_close and np.delete(row_squares(dual), support).max(initial=0) < 1 - 2 * _MARGIN:
                self.Xt = Xt
                self.dual = dual.astype(Xt.dtype)
                self.dual[:, support] = directions
                return True
        return False

    def _split(self, frame: Frame, threshold: float) -> Iterator[None]:
        """Douglas-Rachford on Z, from the current pair. AZ is kept up to date, so A only multiplies sparse X."""
        Z = (self.Xt + threshold * self.dual).astype(frame.Yt.dtype)
        AZ = frame.forward(Z)
        while True:
            X = Z * (1 - threshold / np.maximum(np.sqrt(row_squares(Z)), max(threshold, 1e-30)))
            misfit = frame.Yt - frame.forward(X)
            correction = frame.back(2 * misfit + AZ - frame.Yt)
            move = X - Z + correction
            self.Xt = X + move
            self.dual = correction / max(threshold, 1e-30)
            Z += _RELAXATION * move
            AZ += _RELAXATION * misfit
            yield

    def _interior_point(self, frame: DenseFrame) -> Iterator[None]:
        """Newton's method on the row lengths w ≥ 0, until rounding stops it.

        With K = Q·diag(w)·Qᵀ and G = QᵀK⁻¹Y, X = diag(w)·G is feasible, and it is optimal when the slacks
        s = 1 − ‖G_i‖² are non-negative and w·s = 0. The Jacobian of s is 2·(QᵀK⁻¹Q)∘(GGᵀ).
        """
        Q = frame.Q
        Y = frame.Yt.T
        w = np.sqrt(row_squares(self.Xt)).astype(float)
        shift = np.sqrt(max(self.gap, 1e-9))
        w = w + shift * w.mean()
        s = np.maximum(1 - row_squares(self.dual), 0) + shift
        for _ in range(60):
            try:
                L = scipy.linalg.cholesky(gram(Q * np.sqrt(w)), lower=True, check_finite=False)
                C = scipy.linalg.solve_triangular(L, Q, lower=True, check_finite=False)
                G = C.conj().T @ scipy.linalg.solve_triangular(L, Y, lower=True, check_finite=False)
                self.Xt = (w[:, None] * G).T
                self.dual = G.T
                yield
                newton = 2 * (gram(C.conj().T) * (G @ G.conj().T).conj()).real
                newton[np.diag_indices_from(newton)] += s / w
                factor = scipy.linalg.cho_factor(newton.T, overwrite_a=True, check_finite=False)
            except scipy.linalg.LinAlgError:
                return
            slack = 1 - row_squares(G.T)
            mean = float(w @ s) / len(w)
            if mean < 1e-14 * w.mean():
                return
            target = np.zeros_like(w)
            for _ in ("predictor", "corrector"):
                dw = scipy.linalg.cho_solve(factor, target / w - slack, check_finite=False)
                ds = (target - s * dw) / w - s
                length = 0.99 / max(0.99, np.max(-dw / w), np.max(-ds / s))
                reached = float((w + length * dw) @ (s + length * ds)) / len(w)
                target = mean * max((reached / mean) ** 2, 0.05) - length * dw * ds
            w = w + length * dw
            s = s + length * ds
