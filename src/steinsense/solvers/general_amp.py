"""The paper's Algorithms 4 and 3 for any denoiser η(H; S), in NumPy but for the products with A."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import compiled
from ..kernels.packed import PackedMatrix
from ..theory._evolution import denoised, denoiser_at

_STEP = 0.001  # of a finite difference, in deviations of the noise
_LEAST_DEVIATION = 1e-11  # as a share of H, under which a step would drown in rounding


class GeneralAMP:
    """The state of one run, from X = 0."""

    def __init__(self, A: PackedMatrix, Y: NDArray, B: int, denoiser: Callable[..., Any]) -> None:
        self.A, self.Y, self.denoiser, self.t = A, np.asfortranarray(Y, float), denoiser, 0
        self.X, self.R = np.zeros((A.shape[1] * Y.shape[1] // B, B), order="F"), self.Y
        self.best = np.inf, self.X  # the least misfit so far, and its X

    def estimate(self) -> NDArray:
        return np.array(self.X, order="C")

    def _denoise(self, H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
        """η(H; S) and its mean Jacobian."""
        eta, self.t = denoiser_at(self.denoiser, self.t), self.t + 1
        X, J = denoised(eta, H, S)
        return X, _finite_differences(eta, H, S, X) if J is None else J

    def _relative(self, misfit: NDArray) -> float:
        left = float(np.linalg.norm(misfit) / np.linalg.norm(self.Y))
        self.best = (left, self.X) if left < self.best[0] else self.best
        return left


class GeneralVectorAMP(GeneralAMP):
    def __init__(self, A: PackedMatrix, Y: NDArray, denoiser: Callable[..., Any], scalar: bool) -> None:
        super().__init__(A, Y, Y.shape[1], denoiser)
        self.scalar = scalar

    def step(self) -> float:
        A, R, (n, N), B = self.A, self.R, self.A.shape, self.X.shape[1]
        S = (centred := R - R.mean(axis=0)).T @ centred / n  # S = cov(R)
        H = np.add(self.X, A.adjoint(R.T).T, order="F")  # H = X + AᵀR
        self.X, J = self._denoise(H, S)  # X = η(H; S)
        J = np.trace(J) / B * np.eye(B) if self.scalar else J
        misfit = self.Y - A.forward(self.X.T).T
        self.R = misfit + N / n * (J @ R.T).T  # R = Y − AX + (1/δ)·R·Jᵀ
        return self._relative(misfit)


class GeneralArrayAMP(GeneralAMP):
    def step(self) -> float:
        A, r, n, (N, B) = self.A, self.R, len(self.R), self.X.shape
        S = r.var() * np.eye(B)  # S = var(r)·I
        H = self.X + A.adjoint(r.T).reshape(N, B)  # h = x + Aᵀr
        self.X, J = self._denoise(H, S)  # x = η(h; S), on each B entries in turn
        misfit = self.Y - A.forward(self.X.reshape(1, -1)).T
        self.R = misfit + N / n * np.trace(J) * r  # r = y − Ax + (1/δ)·r·div η
        return self._relative(misfit)


def _finite_differences(eta: Callable[..., Any], H: NDArray, S: NDArray, X: NDArray) -> NDArray:
    """The mean Jacobian, from one step along each axis of the noise, whose scales may differ by many digits.

    Rows step forwards and backwards in turn, which cancels the first-order error at no further cost.
    """
    (N, B), sizes = H.shape, np.sqrt(np.einsum("ib,ib->b", H, H) / len(H))
    sizes = np.where(sizes > 0, sizes, sizes.max() or 1)
    if not (np.isfinite(S).all() and np.isfinite(sizes).all()):
        return np.full((B, B), np.nan)
    variances, axes = np.linalg.eigh(S / np.outer(sizes, sizes))
    lengths = _STEP * np.sqrt(np.maximum(variances, max(1e-14 * variances[-1], _LEAST_DEVIATION**2)))
    signs = 1.0 - 2 * (np.arange(N) % 2)
    steps = axes.T * lengths[:, None] * sizes
    moves = [signs @ (denoised(eta, _stepped(H.T, step, signs).T, S)[0] - X) / N for step in steps]
    return np.transpose(moves) @ (axes.T / lengths[:, None] / sizes)


@compiled
def _stepped(Ht: NDArray, step: NDArray, signs: NDArray) -> NDArray:
    """Ht + outer(step, signs), in one pass."""
    stepped = np.empty(Ht.shape)
    for b in range(len(Ht)):
        for i in range(Ht.shape[1]):
            stepped[b, i] = Ht[b, i] + step[b] * signs[i]
    return stepped
