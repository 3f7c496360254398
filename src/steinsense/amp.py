"""The paper's message passing, for any denoiser.

A denoiser is `f(H, S)`. It treats each row of H (N×B) alone, as that row of X plus normal noise of covariance S (B×B).
It returns the new X, or X and the mean Jacobian, whose entry [a, b] is the mean of ∂X[i, a]/∂H[i, b] over the rows i.
"""

import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import check_settings, matrix_or_operator, numeric_array
from ._recover import Result, run_amp
from .kernels.packed import PackedMatrix
from .solvers import denoisers
from .solvers.array_amp import ArrayAMP
from .solvers.general_amp import GeneralArrayAMP, GeneralVectorAMP
from .solvers.iterate import DIVERGED, Callback, Solver
from .solvers.vector_amp import VectorAMP

__all__ = ["array_amp", "block_soft", "james_stein", "vector_amp"]


def vector_amp(
    A: Any,
    Y: ArrayLike,
    denoiser: Callable[[NDArray, NDArray], Any],
    *,
    onsager: str = "matrix",
    max_iter: int | None = None,
    tol: float | None = None,
    callback: Callback | None = None,
) -> Result:
    """Algorithm 4 of Dey and Donoho, for Y = AX and an n×N matrix A of real N(0, 1/n) entries. From X = 0:

        R = Y − AX + (N/n)·R·Jᵀ;   S = cov(R);   H = X + AᵀR;   X, J = denoiser(H, S)

    `onsager="scalar"` puts the mean divergence in J's place. The other arguments and the result are as for `recover`.
    """
    if onsager not in ("matrix", "scalar"):
        raise ValueError(f'onsager must be "matrix" or "scalar", got {onsager!r}')
    Y = numeric_array("Y", Y)
    _check_denoiser(denoiser, Y.size // len(Y) if Y.ndim else 1)

    def start(A: PackedMatrix, Y: NDArray, scale: float) -> Solver:
        if isinstance(denoiser, _BuiltIn) and onsager == "matrix":
            return _Scheduled(lambda compiled: VectorAMP(A, Y, compiled), denoiser, Y.shape[1])
        return _InUnits(GeneralVectorAMP(A, Y * scale, denoiser, onsager == "scalar"), scale)

    return run_amp(A, Y, start, max_iter, tol, callback)


def array_amp(
    A: Any,
    y: ArrayLike,
    B: int,
    denoiser: Callable[[NDArray, NDArray], Any],
    *,
    max_iter: int | None = None,
    tol: float | None = None,
    callback: Callback | None = None,
) -> Result:
    """Algorithm 3 of Dey and Donoho, for y = A·X.ravel() and an n×NB matrix A of real N(0, 1/n) entries.

    The denoiser's S is the residual's variance times I. The result's X, and the callback's, is N×B.
    """
    A, y = matrix_or_operator(A), numeric_array("y", y)
    if not (isinstance(B, numbers.Integral) and B >= 1 and A.shape[1] % B == 0):
        raise ValueError(f"B must be a whole number that divides the {A.shape[1]} columns of A, got {B!r}")
    if y.shape not in ((A.shape[0],), (A.shape[0], 1)):
        raise ValueError(f"A has shape {A.shape}, so y must be a vector of {A.shape[0]}; its shape is {y.shape}")
    _check_denoiser(denoiser, B)
    check_settings(None, max_iter, tol, callback)

    def start(A: PackedMatrix, y: NDArray, scale: float) -> Solver:
        if isinstance(denoiser, _BuiltIn):
            return _Scheduled(lambda compiled: ArrayAMP(A, y[:, 0], int(B), compiled), denoiser, B)
        return _InUnits(GeneralArrayAMP(A, y * scale, B, denoiser), scale)

    result = run_amp(A, y, start, max_iter, tol, callback and (lambda x: callback(x.reshape(-1, B))))
    std = None if result.std is None else result.std.reshape(-1, B)
    X, support = result.X.reshape(-1, B), np.unique(result.support // B)
    return replace(result, X=X, support=support, std=std, intercept=np.zeros(B, X.dtype))


def james_stein() -> Callable[[NDArray, NDArray], tuple[NDArray, NDArray]]:
    """SteinSense's denoiser: (1 − (B − 2)/q)₊·h for each row h, with q = hᵀS⁻¹h. It needs B ≥ 3."""
    return _BuiltIn()


def block_soft(
    sparsity: float | None = None, thresholds: ArrayLike | None = None
) -> Callable[[NDArray, NDArray], tuple[NDArray, NDArray]]:
    """SoftSense's denoiser: (1 − τ/√q)₊·h for each row h, with q = hᵀS⁻¹h.

    τ is the minimax threshold for `sparsity`, or else one of `thresholds` for each iteration. The last one stays.
    """
    if (sparsity is None) == (thresholds is None):
        raise ValueError("block_soft needs either sparsity, for the minimax threshold, or thresholds")
    if sparsity is not None:
        check_settings(sparsity, None, None, None)
        return _BuiltIn(float(sparsity))
    values = numeric_array("thresholds", thresholds)
    if values.ndim > 1 or values.dtype.kind == "c" or (values < 0).any():
        raise ValueError("thresholds must be a number or a list of numbers, none of them negative")
    return _BuiltIn(thresholds=tuple(values.astype(float).ravel().tolist()))


@dataclass(frozen=True)
class _BuiltIn:
    sparsity: float | None = None
    thresholds: tuple[float, ...] = ()

    def __call__(self, H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
        X, transposed = self._compiled(len(S))(np.asarray(H, float), np.asarray(S, float))
        return X, transposed.T

    def _at(self, iteration: int) -> "_BuiltIn":
        return replace(self, thresholds=self.thresholds[iteration : iteration + 1] or self.thresholds[-1:])

    def _compiled(self, B: int) -> denoisers.Denoiser:
        if self.thresholds:
            return denoisers.block_soft_at(B, self.thresholds[0])
        return denoisers.james_stein(B) if self.sparsity is None else denoisers.block_soft(B, self.sparsity)


class _Scheduled:
    """A compiled solver whose denoiser's levels are set anew for each iteration that has a threshold of its own."""

    def __init__(self, start: Callable[[denoisers.Denoiser], Solver], denoiser: _BuiltIn, B: int) -> None:
        compiled = denoiser._compiled(B)
        self._levels, self._waiting = compiled.levels, iter(denoiser.thresholds)
        self._solver = start(compiled)

    def step(self) -> float:
        if (threshold := next(self._waiting, None)) is not None:
            self._levels[1:] = threshold * threshold
        return self._solver.step()

    def estimate(self) -> NDArray:
        return self._solver.estimate()


class _InUnits:
    """`recover` scales Y, and a user's denoiser must see it as it was given."""

    def __init__(self, solver: GeneralVectorAMP | GeneralArrayAMP, scale: float) -> None:
        self._solver, self._scale = solver, scale

    def step(self) -> float:
        left = self._solver.step()
        if not left < DIVERGED:  # as most denoisers do once S is singular, which may be long after X was right
            self._solver.X = self._solver.best[1]
        return left

    def estimate(self) -> NDArray:
        return self._solver.estimate() / self._scale


def _check_denoiser(denoiser: Any, B: int) -> None:
    if denoiser in (james_stein, block_soft):
        raise TypeError(f"call {denoiser.__name__} to get its denoiser, as in {denoiser.__name__}(...)")
    if not callable(denoiser):
        raise TypeError(f"denoiser must be a function f(H, S), got {denoiser!r:.40}")
    if isinstance(denoiser, _BuiltIn):
        denoiser._compiled(B)
