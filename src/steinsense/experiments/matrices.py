"""The built-in kinds of measurement matrix. To add one, add a `MatrixKind` to `_BUILT_IN`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from steinsense.data.signals import Draw, complex_normal
from steinsense.kernels.portable import norm, rounded

_KEPT_BITS = 20  # of what NumPy's and SciPy's functions give, whose last bits differ between processors
_SPARSE_DENSITY = 0.05
_FEWEST_IN_A_SPARSE_COLUMN = 12  # on average, so that no column is empty


@dataclass(frozen=True, kw_only=True)
class MatrixKind:
    name: str
    label: str
    draw: Draw | None = None  # gives an n×N matrix of any scale. The paper's Gaussian one has a compiled kernel.
    is_complex: bool = False
    is_operator: bool = False  # then it is used as it is drawn


def _normal(rng: Generator, n: int, N: int) -> NDArray:
    return rounded(rng.standard_normal((n, N)), _KEPT_BITS)


def _dct(rng: Generator, n: int, N: int) -> NDArray:
    from steinsense.operators import SubsampledDCT  # on first use, since it brings SciPy's FFT

    matrix = SubsampledDCT(n, N, seed=int(rng.integers(2**32))) @ np.eye(N)
    return np.rint(matrix * 2**_KEPT_BITS) + 0.0  # adding zero turns −0 into 0


def _coupled(rng: Generator, n: int, N: int) -> Any:
    from steinsense.operators import CoupledDCT

    return CoupledDCT(n, N, seed=int(rng.integers(2**32)))


def _sparse(rng: Generator, n: int, N: int) -> NDArray:
    density = max(_SPARSE_DENSITY, _FEWEST_IN_A_SPARSE_COLUMN / n)
    return _normal(rng, n, N) * (rng.random((n, N)) < density)


def _ill_conditioned(rng: Generator, n: int, N: int) -> NDArray:
    """Random singular vectors, and singular values from 1 down to 1e-6."""
    from steinsense.kernels.orthogonal import whiten  # on first use, since they bring Numba
    from steinsense.kernels.products import product

    left = whiten(_normal(rng, n, n), float)[0]
    right = whiten(_normal(rng, N, n), float)[0]
    singular_values = rounded(np.geomspace(1, 1e-6, n), _KEPT_BITS)
    return product(left.T * singular_values, right)


def _uneven_columns(rng: Generator, n: int, N: int) -> NDArray:
    return rounded(rng.standard_normal((n, N)) * 10 ** rng.uniform(-1, 1, N), _KEPT_BITS)


def _complex_gaussian(rng: Generator, n: int, N: int) -> NDArray:
    return rounded(complex_normal(rng, n, N), _KEPT_BITS)


def _fourier(rng: Generator, n: int, N: int) -> NDArray:
    """n rows of the discrete Fourier transform, drawn without replacement."""
    roots_of_unity = np.round(np.exp(-2j * np.pi * np.arange(N) / N) * 2**_KEPT_BITS)
    return roots_of_unity[np.outer(rng.choice(N, n, replace=False), np.arange(N)) % N]


_BUILT_IN = [
    MatrixKind(name="gaussian", label="Gaussian"),
    MatrixKind(name="signs", label="±1", draw=lambda rng, n, N: rng.choice([-1.0, 1.0], (n, N))),
    MatrixKind(name="dct", label="subsampled DCT", draw=_dct),
    MatrixKind(name="coupled", label="coupled DCT", draw=_coupled, is_operator=True),
    MatrixKind(name="mask", label="0/1 mask", draw=lambda rng, n, N: rng.choice([0.0, 1.0], (n, N))),
    MatrixKind(name="sparse", label="sparse", draw=_sparse),
    MatrixKind(name="ill_conditioned", label="condition number 1e6", draw=_ill_conditioned),
    MatrixKind(name="uneven_columns", label="uneven columns", draw=_uneven_columns),
    MatrixKind(name="complex_gaussian", label="complex Gaussian", draw=_complex_gaussian, is_complex=True),
    MatrixKind(name="fourier", label="partial Fourier", draw=_fourier, is_complex=True),
]
MATRICES = {kind.name: kind for kind in _BUILT_IN}


def with_unit_columns(A: NDArray) -> NDArray:
    """Scaled so that the columns' mean squared length is 1, as in the paper's matrix."""
    return A * (np.sqrt(A.shape[1]) / norm(A))
