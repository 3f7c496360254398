"""Seeded synthetic problems, for the benchmarks and the tests."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.signal
from numpy.random import Generator
from numpy.typing import NDArray

from steinsense.data.signals import synthetic


def sparse_rows(rng: Generator, N: int, B: int, k: int) -> NDArray:
    return synthetic("normal", rng, N, B, k)


def problem(
    N: int, B: int, sparsity: float, undersampling: float, seed: int = 0, signal: str = "normal"
) -> tuple[NDArray, NDArray, NDArray]:
    """The paper's: A, X and Y, with a Gaussian A and no noise."""
    rng = np.random.default_rng(seed)
    n = round(undersampling * N)
    A = rng.standard_normal((n, N)) / np.sqrt(n)
    X = synthetic(signal, rng, N, B, round(sparsity * N))
    return A, X, A @ X


def with_noise(Y: NDArray, decibels: float, seed: int = 0) -> NDArray:
    rng = np.random.default_rng([seed, 1])
    noise = rng.standard_normal(Y.shape)
    if np.iscomplexobj(Y):
        noise = (noise + 1j * rng.standard_normal(Y.shape)) / np.sqrt(2)
    return Y + noise * np.sqrt(np.mean(np.abs(Y) ** 2)) * 10 ** (-decibels / 20)


def error(estimate: NDArray, X: NDArray) -> float:
    return float(np.linalg.norm(estimate - X) / np.linalg.norm(X))


def _correlated(rng: Generator, n: int, N: int) -> NDArray:
    neighbours = rng.uniform(0.5, 0.99)
    return scipy.signal.lfilter([1], [1, -neighbours], rng.standard_normal((n, N + 200)))[:, 200:]


def _smooth(rng: Generator, n: int, N: int) -> NDArray:
    width = rng.uniform(1, 5) / min(n, N)
    return np.exp(-0.5 * ((np.linspace(0, 1, n)[:, None] - np.linspace(0, 1, N)) / width) ** 2)


def _factors(rng: Generator, n: int, N: int) -> NDArray:
    count = rng.integers(1, 8)
    common = rng.standard_normal((n, count)) @ rng.standard_normal((count, N))
    return common + rng.uniform(0.1, 1) * rng.standard_normal((n, N))


def _steering(rng: Generator, n: int, N: int) -> NDArray:
    return np.exp(1j * np.pi * np.outer(np.sort(rng.uniform(0, n, n)), np.linspace(-0.9, 0.9, N)))


def _decays(rng: Generator, n: int, N: int) -> NDArray:
    return np.exp(-np.outer(np.linspace(0, 1, n), np.geomspace(0.5, rng.uniform(20, 200), N)))


def _cosines(rng: Generator, n: int, N: int) -> NDArray:
    size = max(n, N)
    return scipy.fft.dct(np.eye(size), axis=0, norm="ortho")[rng.permutation(size)[:n], :N]


Columns = Callable[[Generator, int, int], NDArray]
KINDS: dict[str, Columns] = {
    "independent": lambda rng, n, N: rng.standard_normal((n, N)),
    "correlated": _correlated,
    "smooth": _smooth,
    "non-negative": lambda rng, n, N: rng.random((n, N)) ** rng.uniform(1, 4),
    "common factors": _factors,
    "uneven lengths": lambda rng, n, N: rng.standard_normal((n, N)) * 10 ** rng.uniform(-1, 1, N),
    "steering": _steering,
    "decays": _decays,
}
# The solver's settings were chosen without these.
HELD_OUT: dict[str, Columns] = {
    "steps": lambda rng, n, N: 1.0 * (np.linspace(0, 1, n)[:, None] >= np.sort(rng.random(N))),
    "cosines": _cosines,
    "heavy tails": lambda rng, n, N: rng.standard_t(2, (n, N)),
    "sparse mask": lambda rng, n, N: 1.0 * (np.argsort(rng.random((n, N)), axis=0) < rng.integers(3, 9)),
}


class Random(NamedTuple):
    A: NDArray
    X: NDArray
    Y: NDArray
    about: str


def random_problem(seed: int, kinds: dict[str, Columns] = KINDS) -> Random:
    """Tall, square or wide; from one non-zero row to all; 0 to 40 dB; 1 to 50 columns. Seeds take the kinds in turn."""
    rng = np.random.default_rng([seed, 7])
    kind = list(kinds)[seed % len(kinds)]
    N = round(20 * 15 ** rng.random())
    n = max(10, round(N * rng.choice([rng.uniform(0.15, 0.8), 1, rng.uniform(1.2, 4)], p=[0.5, 0.2, 0.3])))
    B = round(50 ** rng.random())
    k = N if rng.random() < 0.1 else round(N ** rng.random())
    signal = str(rng.choice(["normal", "normal", "exponential"]))
    decibels = rng.uniform(0, 40)
    A = kinds[kind](rng, n, N)
    X = synthetic(signal, rng, N, B, k)
    if rng.random() < 0.3:
        X *= 10 ** rng.uniform(-1, 1, (N, 1))
    about = f"{kind}, {n}×{N}, B = {B}, {k} {signal} rows, {decibels:.0f} dB"
    return Random(A, X, with_noise(A @ X, decibels, seed), about)


def _shared(rng: Generator, Z: NDArray) -> NDArray:
    return Z + rng.uniform(0.5, 3) * Z[:, :1] * rng.choice([-1, 1], Z.shape[1])


# What real noise does, to white noise Z.
NOISES: dict[str, Callable[[Generator, NDArray], NDArray]] = {
    "white": lambda rng, Z: Z,
    "shared": _shared,
    "smooth in time": lambda rng, Z: scipy.signal.lfilter([0.5], [1, -rng.uniform(0.5, 0.95)], Z),
    "uneven columns": lambda rng, Z: Z * np.exp(rng.standard_normal(Z.shape[1])),
    "uneven measurements": lambda rng, Z: Z * np.exp(rng.standard_normal((len(Z), 1))),
    "wild cells": lambda rng, Z: (
        Z * np.where(rng.random(Z.shape) < rng.uniform(0.005, 0.05), 10 ** rng.uniform(1, 2), 1)
    ),
    "Student's t": lambda rng, Z: Z / np.sqrt(rng.chisquare(3, Z.shape) / 3),
}
# What real signals do, to an X with independent normal rows.
SIGNALS: dict[str, Callable[[Generator, NDArray], NDArray]] = {
    "plain": lambda rng, X: X,
    "correlated": lambda rng, X: X[:, :1] + 0.3 * X,
    "own supports": lambda rng, X: np.column_stack([rng.permutation(column) for column in X.T]),
    "compressible": lambda rng, X: (
        X + 0.3 * rng.standard_normal(X.shape) / (1 + rng.permutation(len(X)))[:, None] ** 0.7
    ),
    "uneven": lambda rng, X: X * np.exp(rng.standard_normal(X.shape[1])),
}


def awkward_problem(seed: int) -> Random:
    """A sparse X in awkward noise, at 10 to 35 dB before the awkwardness. Seeds take the kinds in turn."""
    rng = np.random.default_rng([seed, 8])
    kinds = KINDS | HELD_OUT
    kind, noise, signal = (list(table)[seed % len(table)] for table in (kinds, NOISES, SIGNALS))
    N = round(40 * 8 ** rng.random())
    n = max(25, round(N * rng.choice([rng.uniform(0.25, 0.8), rng.uniform(1, 3)])))
    B = round(30 ** rng.random())
    k = round((min(n, N) / 4) ** rng.random())
    decibels = rng.uniform(10, 35)
    A = kinds[kind](rng, n, N)
    X = SIGNALS[signal](rng, sparse_rows(rng, N, B, k))
    clean = A @ X
    Y = clean + NOISES[noise](rng, with_noise(clean, decibels, seed) - clean)
    return Random(A, X, Y, f"{kind}, {n}×{N}, B = {B}, {k} rows, {signal}, {decibels:.0f} dB, {noise}")
