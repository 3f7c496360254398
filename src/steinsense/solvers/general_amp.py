"""The paper's Algorithms 4 and 3 for any denoiser η(H; S), in NumPy but for the products with A."""

import numpy as np
from numpy.typing import NDArray

from steinsense.kernels.jit import compiled
from steinsense.kernels.packed import PackedMatrix
from steinsense.theory.denoiser import AnyDenoiser, call_denoiser, denoiser_at

_STEP = 0.001  # of a finite difference, in standard deviations of the noise
_LEAST_DEVIATION = 1e-11  # as a share of H, under which a step would drown in rounding
_LEAST_VARIANCE = 1e-14  # as a share of the largest, under which an eigenvalue of S is rounding error


class _GeneralAMP:
    """The state of one run, from X = 0."""

    def __init__(self, A: PackedMatrix, Y: NDArray, B: int, denoiser: AnyDenoiser) -> None:
        self.A = A
        self.Y = np.asfortranarray(Y, float)
        self.denoiser = denoiser
        self.X = np.zeros((A.shape[1] * Y.shape[1] // B, B), order="F")
        self.R = self.Y
        self._iteration = 0
        self._least_misfit = np.inf
        self._best_X = self.X

    def estimate(self) -> NDArray:
        return np.array(self.X, order="C")

    def return_to_best(self) -> None:
        """Go back to the X with the least misfit so far."""
        self.X = self._best_X

    def _denoise(self, H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
        """η(H; S) and its mean Jacobian."""
        denoiser = denoiser_at(self.denoiser, self._iteration)
        self._iteration += 1
        X, J = call_denoiser(denoiser, H, S)
        X = X.copy(order="K")  # the denoiser may use the same buffer for its next answer
        return X, _finite_differences(denoiser, H, S, X) if J is None else J

    def _relative(self, misfit: NDArray) -> float:
        """‖Y − AX‖/‖Y‖. It also keeps the best X."""
        relative = float(np.linalg.norm(misfit) / np.linalg.norm(self.Y))
        if relative < self._least_misfit:
            self._least_misfit = relative
            self._best_X = self.X
        return relative


class GeneralVectorAMP(_GeneralAMP):
    """Algorithm 4."""

    def __init__(self, A: PackedMatrix, Y: NDArray, denoiser: AnyDenoiser, scalar_onsager: bool) -> None:
        super().__init__(A, Y, Y.shape[1], denoiser)
        self.scalar_onsager = scalar_onsager

    def step(self) -> float:
        n, N = self.A.shape
        B = self.X.shape[1]
        centred = self.R - self.R.mean(axis=0)
        S = centred.T @ centred / n  # S = cov(R)
        H = np.add(self.X, self.A.adjoint(self.R.T).T, order="F")  # H = X + AᵀR
        self.X, J = self._denoise(H, S)  # X = η(H; S)
        if self.scalar_onsager:
            J = np.trace(J) / B * np.eye(B)
        misfit = self.Y - self.A.forward(self.X.T).T
        self.R = misfit + N / n * (J @ self.R.T).T  # R = Y − AX + (1/δ)·R·Jᵀ
        return self._relative(misfit)


class GeneralArrayAMP(_GeneralAMP):
    """Algorithm 3."""

    def step(self) -> float:
        r = self.R
        N, B = self.X.shape
        S = r.var() * np.eye(B)  # S = var(r)·I
        H = self.X + self.A.adjoint(r.T).reshape(N, B)  # h = x + Aᵀr
        self.X, J = self._denoise(H, S)  # x = η(h; S), on each B entries in turn
        misfit = self.Y - self.A.forward(self.X.reshape(1, -1)).T
        self.R = misfit + N / len(r) * np.trace(J) * r  # r = y − Ax + (1/δ)·r·div η
        return self._relative(misfit)


def _finite_differences(denoiser: AnyDenoiser, H: NDArray, S: NDArray, X: NDArray) -> NDArray:
    """The mean Jacobian, from one step along each axis of the noise, whose scales may differ by many digits.

    Rows step forwards and backwards in turn, which cancels the first-order error at no further cost.
    """
    N, B = H.shape
    sizes = np.sqrt(np.einsum("ib,ib->b", H, H) / N)
    sizes = np.where(sizes > 0, sizes, sizes.max() or 1)
    if not (np.isfinite(S).all() and np.isfinite(sizes).all()):
        return np.full((B, B), np.nan)
    variances, axes = np.linalg.eigh(S / np.outer(sizes, sizes))
    lengths = _STEP * np.sqrt(np.maximum(variances, max(_LEAST_VARIANCE * variances[-1], _LEAST_DEVIATION**2)))
    signs = 1.0 - 2 * (np.arange(N) % 2)
    steps = axes.T * lengths[:, None] * sizes
    moves = [signs @ (call_denoiser(denoiser, _stepped(H.T, step, signs).T, S)[0] - X) / N for step in steps]
    return np.transpose(moves) @ (axes.T / lengths[:, None] / sizes)


@compiled
def _stepped(Ht: NDArray, step: NDArray, signs: NDArray) -> NDArray:
    """Ht + outer(step, signs), in one pass."""
    stepped = np.empty(Ht.shape)
    for b in range(len(Ht)):
        for i in range(Ht.shape[1]):
            stepped[b, i] = Ht[b, i] + step[b] * signs[i]
    return stepped
