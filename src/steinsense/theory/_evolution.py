"""State evolution (the paper's section 9): the error of AMP at each iteration, as N → ∞."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Denoise = Callable[[NDArray, NDArray], NDArray]  # η(H; S), row by row


def state_evolution(
    rows: NDArray, denoise: Denoise, undersampling: float, iterations: int, matricial: bool = True, seed: int = 0
) -> NDArray:
    """The predicted B×B second moment of a row's error in X⁰, X¹, ..., by Monte Carlo over a large sample of rows.

    Matricial, for vector AMP: Σ ← E[(η(m + (Σ/δ)^½·z) − m)(...)ᵀ]. Scalar, for array AMP: the same with Σ replaced
    by its mean diagonal times I. They agree for signals with symmetric, exchangeable entries.
    """
    count, B = rows.shape
    rng = np.random.default_rng(seed)
    predicted = [rows.T @ rows / count]
    for _ in range(iterations):
        S = (predicted[-1] if matricial else predicted[-1].trace() / B * np.eye(B)) / undersampling
        values, vectors = np.linalg.eigh(S)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        error = denoise(rows + rng.standard_normal((count, B)) @ root, S) - rows
        predicted.append(error.T @ error / count)
    return np.array(predicted)
