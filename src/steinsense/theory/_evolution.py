"""State evolution (the paper's section 9): the error of AMP at each iteration, as N → ∞."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Denoiser = Callable[[NDArray, NDArray], Any]  # η(H; S) row by row: X, or X and its mean Jacobian
_SAMPLE_ENTRIES = 500_000  # the Monte Carlo error of one iteration is then about 0.3%


def state_evolution(denoiser: Denoiser, X: ArrayLike, undersampling: float, iterations: int) -> NDArray:
    """The relative error that `amp.vector_amp` should have after each iteration, on a signal with rows like X's."""
    from .._inputs import numeric_array

    rows = numeric_array("X", X)
    if rows.ndim not in (1, 2) or rows.dtype.kind == "c" or not rows.any():
        raise ValueError(f"X must be a real N×B matrix that is not all zeros; its shape is {rows.shape}")
    if not (isinstance(undersampling, numbers.Real) and 0 < float(undersampling) < np.inf):
        raise ValueError(f"undersampling must be a positive number, n/N; got {undersampling!r}")
    if not (isinstance(iterations, numbers.Integral) and int(iterations) >= 1):
        raise ValueError(f"iterations must be a whole number of at least 1, got {iterations!r}")
    sample = np.tile(rows.reshape(len(rows), -1).astype(float), (-(-_SAMPLE_ENTRIES // rows.size), 1))
    squares = error_moments(sample, denoiser, undersampling, iterations).trace(axis1=1, axis2=2)
    return np.sqrt(squares[1:] / squares[0])


def error_moments(
    rows: NDArray, denoiser: Denoiser, undersampling: float, iterations: int, matricial: bool = True, seed: int = 0
) -> NDArray:
    """The predicted B×B second moment of a row's error in X⁰, X¹, ..., by Monte Carlo over a large sample of rows.

    Matricial, for vector AMP: Σ ← E[(η(m + (Σ/δ)^½·z) − m)(...)ᵀ]. Scalar, for array AMP: the same with Σ replaced
    by its mean diagonal times I. They agree for signals with symmetric, exchangeable entries.
    """
    count, B = rows.shape
    rng = np.random.default_rng(seed)
    predicted = np.full((iterations + 1, B, B), np.inf)
    predicted[0] = rows.T @ rows / count
    for t in range(iterations):
        S = (predicted[t] if matricial else predicted[t].trace() / B * np.eye(B)) / undersampling
        if not S.trace() < 1e100 * predicted[0].trace():  # it has blown up
            break
        values, vectors = np.linalg.eigh(S)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        error = denoised(denoiser_at(denoiser, t), rows + rng.standard_normal((count, B)) @ root, S)[0] - rows
        predicted[t + 1] = error.T @ error / count
    return predicted


def denoiser_at(denoiser: Denoiser, iteration: int) -> Denoiser:
    """A built-in one may have a threshold for each iteration."""
    return getattr(denoiser, "_at", lambda _: denoiser)(iteration)


def denoised(denoiser: Denoiser, H: NDArray, S: NDArray) -> tuple[NDArray, NDArray | None]:
    """Its X, and its Jacobian if it gives one, checked. It may overwrite its arguments, since they are copies."""
    answer = denoiser(H.copy(order="K"), S.copy())
    parts = [np.asarray(part) for part in (answer if isinstance(answer, tuple) else [answer])]
    shapes = [part.shape for part in parts]
    if shapes not in ([H.shape], [H.shape, S.shape]) or any(part.dtype.kind not in "biuf" for part in parts):
        given = ", ".join(f"{part.dtype} of shape {part.shape}" for part in parts)
        raise ValueError(
            f"the denoiser must return a real X of shape {H.shape}, or X and a mean Jacobian of shape {S.shape}; "
            f"it returned {given}"
        )
    return parts[0].astype(float, copy=False), parts[1].astype(float) if parts[1:] else None
