"""Kinds of measurement matrix other than the paper's, each with columns of mean square length 1."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..kernels.orthogonal import whiten
from ..kernels.portable import norm, rounded
from ..kernels.products import product

_BITS = 20  # kept of what NumPy's and SciPy's functions give, whose last bits differ between processors


def _ill_conditioned(rng: Generator, n: int, N: int) -> NDArray:
    left, right = (whiten(rounded(rng.standard_normal((rows, n)), _BITS), float)[0] for rows in (n, N))
    return product(left.T * rounded(np.geomspace(1, 1e-6, n), _BITS), right)


def _dct(rng: Generator, n: int, N: int) -> NDArray:
    from ..operators import SubsampledDCT

    return np.rint(SubsampledDCT(n, N, seed=int(rng.integers(2**32))) @ np.eye(N) * 2**_BITS) + 0.0  # and so no −0


KINDS: dict[str, Callable[[Generator, int, int], NDArray]] = {
    "signs": lambda rng, n, N: rng.choice([-1.0, 1.0], (n, N)),
    "dct": _dct,
    "mask": lambda rng, n, N: rng.choice([0.0, 1.0], (n, N)),
    "sparse": lambda rng, n, N: rounded(rng.standard_normal((n, N)), _BITS) * (rng.random((n, N)) < max(0.05, 12 / n)),
    "ill_conditioned": _ill_conditioned,
    "uneven_columns": lambda rng, n, N: rounded(rng.standard_normal((n, N)) * 10 ** rng.uniform(-1, 1, N), _BITS),
}


def other_matrix(kind: str, rng: Generator, n: int, N: int) -> NDArray:
    A = KINDS[kind](rng, n, N)
    return A * (np.sqrt(N) / norm(A))
