"""Kinds of measurement matrix other than the paper's, each with columns of mean square length 1."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray


def _ill_conditioned(rng: Generator, n: int, N: int) -> NDArray:
    left, right = (np.linalg.qr(rng.standard_normal((rows, n)))[0] for rows in (n, N))
    return left * np.geomspace(1, 1e-6, n) @ right.T


def _dct(rng: Generator, n: int, N: int) -> NDArray:
    from ..operators import SubsampledDCT

    return SubsampledDCT(n, N, seed=int(rng.integers(2**32))) @ np.eye(N)


KINDS: dict[str, Callable[[Generator, int, int], NDArray]] = {
    "signs": lambda rng, n, N: rng.choice([-1.0, 1.0], (n, N)),
    "dct": _dct,
    "mask": lambda rng, n, N: rng.choice([0.0, 1.0], (n, N)),
    "sparse": lambda rng, n, N: rng.standard_normal((n, N)) * (rng.random((n, N)) < max(0.05, 12 / n)),
    "ill_conditioned": _ill_conditioned,
    "uneven_columns": lambda rng, n, N: rng.standard_normal((n, N)) * 10 ** rng.uniform(-1, 1, N),
}


def other_matrix(kind: str, rng: Generator, n: int, N: int) -> NDArray:
    A = KINDS[kind](rng, n, N)
    return A * (np.sqrt(N) / np.linalg.norm(A))
