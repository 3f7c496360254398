"""The row-sparse signals that trials recover: synthetic ones, and cuts of real data."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..kernels.portable import rounded

REAL_SIGNAL = r"indian_pines_band[123]_subband[012]|rnaseq_(?:GSE\d+|GTEx)"
_REDRAWS = 1000
_DRAWN_BITS = 20  # NumPy's generators call the C library, whose last bits differ between processors

_MIXED: list[Callable[[Generator, int], NDArray]] = [
    lambda rng, k: rng.normal(0, 1, k),
    lambda rng, k: rng.logistic(0, 1, k),
    lambda rng, k: rng.laplace(0, 1, k),
    lambda rng, k: rng.standard_t(5, k),
    lambda rng, k: rng.triangular(-1, 0, 1, k),
    lambda rng, k: rng.normal(0, 50, k),
    lambda rng, k: rng.laplace(0, 100, k),
    lambda rng, k: rng.logistic(0, 10, k),
    lambda rng, k: rng.standard_t(10, k),
    lambda rng, k: rng.triangular(-500, 0, 500, k),
]

# How to draw k rows of B entries. A new distribution is one line here and one label in plots/labels.py.
DISTRIBUTIONS: dict[str, Callable[[Generator, int, int], NDArray]] = {
    "normal": lambda rng, k, B: rng.standard_normal((k, B)),
    "abs_normal": lambda rng, k, B: np.abs(rng.standard_normal((k, B))),
    "exponential": lambda rng, k, B: rng.exponential(1 / 5, (k, B)),
    "poisson2": lambda rng, k, B: rng.poisson(2, (k, B)),
    "poisson_by_column": lambda rng, k, B: rng.poisson(np.arange(1, B + 1), (k, B)),
    "mixed": lambda rng, k, B: np.column_stack([_MIXED[b % len(_MIXED)](rng, k) for b in range(B)]),
    "half_signs": lambda rng, k, B: rng.choice([-0.5, 0.5], (k, B)),
    "half_signs_or_zero": lambda rng, k, B: rng.choice([-0.5, 0, 0, 0.5], (k, B)),
}


def synthetic(
    signal: str | Callable[[Generator, int, int], NDArray], rng: Generator, N: int, B: int, k: int
) -> NDArray:
    """Exactly k non-zero rows, in uniformly random places. A row that comes out as zero is drawn again."""
    draw, rows = DISTRIBUTIONS[signal] if isinstance(signal, str) else signal, np.zeros((k, B))
    for _ in range(_REDRAWS):
        if not (empty := ~rows.any(axis=1)).any():
            break
        rows[empty] = draw(rng, int(empty.sum()), B)
    else:
        raise ValueError(f"the signal still gives rows of zeros after {_REDRAWS} draws")
    X = np.zeros((N, B))
    X[rng.choice(N, k, replace=False)] = rounded(rows, _DRAWN_BITS)
    return X


def from_table(table: NDArray, rng: Generator, N: int, B: int, k: int) -> NDArray:
    """N rows and B columns of real data, drawn anew where the table has more, cut to the k largest rows."""
    if B < table.shape[1]:
        table = table[:, rng.choice(table.shape[1], B, replace=False)]
    if N < len(table):
        table = table[rng.choice(len(table), N, replace=False)]
    return largest_rows(table, k)


def largest_rows(table: NDArray, k: int) -> NDArray:
    """A copy with all but the k rows of largest norm set to zero."""
    kept = np.argsort(-np.linalg.norm(table, axis=1), kind="stable")[:k]
    X = np.zeros(table.shape, np.result_type(table, float))
    X[kept] = table[kept]
    return X
