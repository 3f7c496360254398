"""Problems and paths that several test files use."""

import warnings
from pathlib import Path

import numpy as np

from steinsense import RecoveryWarning, recover

ROOT = Path(__file__).parents[1]
GTEX = ROOT / "data/gtex/gtex_lung.first30.chr21.csv.gz"


def sparse_rows(rng, N, B, k):
    X = np.zeros((N, B))
    X[rng.choice(N, k, replace=False)] = rng.standard_normal((k, B))
    return X


def problem(N, B, sparsity, undersampling, seed=0):
    rng, n = np.random.default_rng(seed), round(undersampling * N)
    A, X = rng.standard_normal((n, N)) / np.sqrt(n), sparse_rows(rng, N, B, round(sparsity * N))
    return A, X, A @ X


def error(estimate, X):
    return np.linalg.norm(estimate - X) / np.linalg.norm(X)


def quietly(A, Y, **options):
    with warnings.catch_warnings(action="ignore", category=RecoveryWarning):
        return recover(A, Y, **options)
