"""The paper's approximate message passing (AMP), for any denoiser.

A denoiser is a function `f(H, S)`. It treats each row of H (N×B) alone, as that row of X plus normal noise of
covariance S (B×B). It returns the new X, or X and the mean Jacobian, whose entry [a, b] is the mean of ∂X[i, a]/∂H[i,
b] over the rows i. If it returns no Jacobian, that is found by finite differences, which takes B more calls.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steinsense.checks import fraction, is_whole_number, numeric_array
from steinsense.kernels.packed import PackedMatrix
from steinsense.recovery.inputs import Stopping, matrix_or_operator
from steinsense.recovery.paper_methods import run_amp
from steinsense.recovery.result import Result
from steinsense.solvers import denoisers
from steinsense.solvers.array_amp import ArrayAMP
from steinsense.solvers.general_amp import GeneralArrayAMP, GeneralVectorAMP
from steinsense.solvers.iterate import DIVERGED, Callback, Solver
from steinsense.solvers.vector_amp import VectorAMP
from steinsense.theory.denoiser import at_sparsity

__all__ = ["array_amp", "block_soft", "james_stein", "method", "vector_amp"]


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
    """Recover X from Y = AX by Algorithm 4 of Dey and Donoho.

    Parameters
    ----------
    A : array, sparse matrix or operator, shape (n, N)
        Its entries should be real and N(0, 1/n).
    Y : array_like, shape (n, B)
        The measurements.
    denoiser : callable
        `f(H, S)`, as this module describes it.
    onsager : {"matrix", "scalar"}
        "scalar" puts the mean divergence in the place of the mean Jacobian J.
    max_iter, tol, callback
        As for `recover`.

    Returns
    -------
    Result
        As from `recover`.

    Notes
    -----
    From X = 0, each iteration is::

        R = Y − AX + (N/n)·R·Jᵀ
        S = cov(R)
        H = X + AᵀR
        X, J = denoiser(H, S)

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> A = rng.standard_normal((100, 200)) / 10
    >>> vector_amp(A, A[:, :20] @ rng.standard_normal((20, 8)), james_stein()).support.tolist() == list(range(20))
    True
    """
    runner = AMPMethod(denoiser, onsager)
    Y = numeric_array("Y", Y)
    _check_denoiser(denoiser, Y.size // len(Y) if Y.ndim else 1)
    return run_amp(A, Y, runner.start, Stopping(max_iter=max_iter, tol=tol, callback=callback))


def method(denoiser: Callable[..., Any], onsager: str = "matrix") -> "AMPMethod":
    """Make a method for `phase_diagram` and `compare` out of a denoiser.

    It is `vector_amp`, under the same rules for stopping as SteinSense. Its transitions have a `delta_theory` from
    state evolution.

    Parameters
    ----------
    denoiser : callable
        `f(H, S)`, as this module describes it. If it has a parameter `sparsity`, it gets k/N.
    onsager : {"matrix", "scalar"}
        As for `vector_amp`.

    Returns
    -------
    callable
        `f(A, Y)`, which also runs outside a study.

    Examples
    --------
    >>> from steinsense import phase_diagram
    >>> found = phase_diagram(method(james_stein()), 200, 10, sparsities=[0.3], cores=1).transitions
    >>> found[["curve", "delta_theory"]].round(1).to_numpy().tolist()
    [[0.4, 0.4]]
    """
    _check_denoiser(denoiser)
    return AMPMethod(denoiser, onsager)


@dataclass(frozen=True)
class AMPMethod:
    denoiser: Callable[..., Any]
    onsager: str = "matrix"

    def __post_init__(self) -> None:
        if self.onsager not in ("matrix", "scalar"):
            raise ValueError(f'onsager must be "matrix" or "scalar", got {self.onsager!r}')

    def __call__(self, A: Any, Y: ArrayLike, sparsity: float | None = None) -> Result:
        denoiser = self.denoiser if sparsity is None else at_sparsity(self.denoiser, sparsity)
        return vector_amp(A, Y, denoiser, onsager=self.onsager)

    def start(self, A: PackedMatrix, Y: NDArray, scale: float = 1) -> Solver:
        """For a Y that has been divided by `scale`."""
        denoiser = self.denoiser
        if isinstance(denoiser, _BuiltIn) and self.onsager == "matrix":
            return _Scheduled(lambda compiled: VectorAMP(A, Y, compiled), denoiser, Y.shape[1])
        return _InUsersUnits(GeneralVectorAMP(A, Y * scale, denoiser, scalar_onsager=self.onsager == "scalar"), scale)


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
    """Recover X from y = A·X.ravel() by Algorithm 3 of Dey and Donoho, in which one matrix measures all of X.

    Parameters
    ----------
    A : array, sparse matrix or operator, shape (n, N·B)
        Its entries should be real and N(0, 1/n).
    y : array_like, shape (n,)
        The measurements.
    B : int
        The number of columns of X.
    denoiser : callable
        `f(H, S)`, as this module describes it. Here S is the residual's variance times the identity.
    max_iter, tol, callback
        As for `recover`. The callback's X is N×B.

    Returns
    -------
    Result
        Its X is N×B, and its `support`, `inclusion` and `sets` are about X's rows.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> A = rng.standard_normal((400, 500)) / 20
    >>> array_amp(A, A[:, :15] @ rng.standard_normal(15), 5, james_stein()).support.tolist()
    [0, 1, 2]
    """
    A = matrix_or_operator(A)
    y = numeric_array("y", y)
    if not is_whole_number(B, 1) or A.shape[1] % B:
        raise ValueError(f"B must be a whole number that divides the {A.shape[1]} columns of A, got {B!r}")
    if y.shape not in ((A.shape[0],), (A.shape[0], 1)):
        raise ValueError(f"A has shape {A.shape}, so y must be a vector of {A.shape[0]}; its shape is {y.shape}")
    _check_denoiser(denoiser, B)
    stopping = Stopping(max_iter=max_iter, tol=tol, callback=callback)
    if callback is not None:
        stopping = replace(stopping, callback=lambda x: callback(x.reshape(-1, B)))

    def start(A: PackedMatrix, y: NDArray, scale: float) -> Solver:
        if isinstance(denoiser, _BuiltIn):
            return _Scheduled(lambda compiled: ArrayAMP(A, y[:, 0], int(B), compiled), denoiser, B)
        return _InUsersUnits(GeneralArrayAMP(A, y * scale, B, denoiser), scale)

    result = run_amp(A, y, start, stopping)
    support = np.unique(result.support // B)
    return replace(
        result,
        X=result.X.reshape(-1, B),
        support=support,
        std=None if result.std is None else result.std.reshape(-1, B),
        intercept=np.zeros(B, result.X.dtype),
        inclusion=result.inclusion.reshape(-1, B).max(axis=1),
        sets=list(support[:, None]),
    )


def james_stein() -> Callable[[NDArray, NDArray], tuple[NDArray, NDArray]]:
    """SteinSense's denoiser: (1 − (B − 2)/q)₊·h for each row h, with q = hᵀS⁻¹h. It needs B ≥ 3.

    Returns
    -------
    callable
        `f(H, S)`, which gives X and the mean Jacobian.

    Examples
    --------
    >>> james_stein()(np.array([[2.0, 0, 0]]), np.eye(3))[0].tolist()
    [[1.5, 0.0, 0.0]]
    """
    return _BuiltIn()


def block_soft(
    sparsity: float | None = None, thresholds: ArrayLike | None = None
) -> Callable[[NDArray, NDArray], tuple[NDArray, NDArray]]:
    """SoftSense's denoiser: (1 − τ/√q)₊·h for each row h, with q = hᵀS⁻¹h.

    Parameters
    ----------
    sparsity : float, optional
        The share of rows that are not zero. τ is the minimax threshold for it.
    thresholds : float or array_like, optional
        In place of `sparsity`: τ itself, or one for each iteration. The last one stays.

    Returns
    -------
    callable
        `f(H, S)`, which gives X and the mean Jacobian.

    Examples
    --------
    >>> block_soft(thresholds=2.5)(np.array([[3.0, 4.0]]), np.eye(2))[0].tolist()
    [[1.5, 2.0]]
    """
    if (sparsity is None) == (thresholds is None):
        raise ValueError("block_soft needs either sparsity, for the minimax threshold, or thresholds")
    if sparsity is not None:
        return _BuiltIn(fraction("sparsity", sparsity))
    values = numeric_array("thresholds", thresholds)
    if values.ndim > 1 or values.dtype.kind == "c" or (values < 0).any():
        raise ValueError("thresholds must be a number or a list of numbers, none of them negative")
    return _BuiltIn(thresholds=tuple(values.astype(float).ravel().tolist()))


@dataclass(frozen=True)
class _BuiltIn:
    """One of the paper's denoisers, which can also run inside the compiled kernels.

    With no settings it is James-Stein.
    """

    sparsity: float | None = None
    thresholds: tuple[float, ...] = ()

    def __call__(self, H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
        X, transposed_jacobian = self.compiled(len(S))(np.asarray(H, float), np.asarray(S, float))
        return X, transposed_jacobian.T

    @property
    def __name__(self) -> str:
        setting = self.sparsity or ", ".join(f"{each:g}" for each in self.thresholds[:3])
        return f"block_soft({setting})" if setting else "james_stein"

    def _at(self, iteration: int) -> "_BuiltIn":
        """With that iteration's threshold alone. `denoiser_at` looks for this method."""
        return replace(self, thresholds=self.thresholds[iteration : iteration + 1] or self.thresholds[-1:])

    def compiled(self, B: int) -> denoisers.Denoiser:
        if self.thresholds:
            return denoisers.block_soft_at(B, self.thresholds[0])
        return denoisers.james_stein(B) if self.sparsity is None else denoisers.block_soft(B, self.sparsity)


class _Scheduled:
    """A compiled solver whose denoiser is set anew for each iteration that has a threshold of its own."""

    def __init__(self, start: Callable[[denoisers.Denoiser], Solver], denoiser: _BuiltIn, B: int) -> None:
        compiled = denoiser.compiled(B)
        self._levels = compiled.levels  # the solver reads this very array
        self._thresholds = iter(denoiser.thresholds)
        self._solver = start(compiled)

    def step(self) -> float:
        threshold = next(self._thresholds, None)
        if threshold is not None:
            self._levels[1:] = threshold * threshold
        return self._solver.step()

    def estimate(self) -> NDArray:
        return self._solver.estimate()


class _InUsersUnits:
    """The standardised problem has a scaled Y, and a user's denoiser must see it as it was given."""

    def __init__(self, solver: GeneralVectorAMP | GeneralArrayAMP, scale: float) -> None:
        self._solver = solver
        self._scale = scale

    def step(self) -> float:
        try:
            misfit = self._solver.step()
        except np.linalg.LinAlgError:
            if not self._solver.X.any():  # S is still that of Y, so the denoiser itself is at fault
                raise
            misfit = np.inf
        if not misfit < DIVERGED:  # as most denoisers do once S is singular, which may be long after X was right
            self._solver.return_to_best()
        return misfit

    def estimate(self) -> NDArray:
        return self._solver.estimate() / self._scale


def _check_denoiser(denoiser: Any, B: int | None = None) -> None:
    if denoiser in (james_stein, block_soft):
        raise TypeError(f"call {denoiser.__name__} to get its denoiser, as in {denoiser.__name__}(...)")
    if not callable(denoiser):
        raise TypeError(f"denoiser must be a function f(H, S), got {denoiser!r:.40}")
    if B and isinstance(denoiser, _BuiltIn):
        denoiser.compiled(B)  # which checks B
