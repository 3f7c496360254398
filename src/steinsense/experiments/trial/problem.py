"""Drawing a trial's problem from its seed: the matrix A, the signal X, and the measurements Y = AX + noise."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from steinsense.data.signals import complex_normal, from_table, synthetic
from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.matrices import MATRICES, with_unit_columns
from steinsense.experiments.user.calls import checked_maker, seed_global_generators
from steinsense.experiments.user.supplied import NOTHING_SUPPLIED, Supplied
from steinsense.kernels.gaussian import gaussian_matrix
from steinsense.kernels.orthogonal import whiten
from steinsense.kernels.packed import PackedMatrix
from steinsense.kernels.portable import norm, rounded
from steinsense.kernels.products import product

from .memory import require_memory

_NOISE_BITS = 20  # that are kept, since the last ones differ between processors


class TrialProblem(NamedTuple):
    A: Any  # n×N, or n×NB for array sensing. A real matrix is a PackedMatrix, and else it is an array or an operator.
    X: NDArray  # N×B
    Y: NDArray  # n×B, or n×1 for array sensing
    noise_sd: float

    @property
    def is_real_matrix(self) -> bool:
        """As the compiled solvers need."""
        return isinstance(self.A, PackedMatrix) and not np.iscomplexobj(self.Y)

    def plain_A(self) -> Any:
        """As a user's method gets it."""
        return self.A.dense() if isinstance(self.A, PackedMatrix) else self.A


def draw_problem(experiment: Experiment, trial: Trial, supplied: Supplied = NOTHING_SUPPLIED) -> TrialProblem:
    """The same arguments give the same problem on every processor."""
    require_memory(experiment, trial.n)
    rng = np.random.default_rng([experiment.seed(trial), 1])
    if supplied.signal or supplied.matrix:
        seed_global_generators(experiment.seed(trial) + 1)
    X = _draw_signal(experiment, trial, supplied, rng)
    A = _draw_matrix(experiment, trial, supplied, rng)
    Y = _measure(A, X, experiment.algorithm.is_array_sensing)
    if experiment.snr == math.inf:
        return TrialProblem(A, X, Y, 0.0)
    unit_noise = complex_normal(rng, *Y.shape) if np.iscomplexobj(Y) else rng.standard_normal(Y.shape)
    share = 10 ** (-experiment.snr / 20)
    size = norm(Y) / math.sqrt(Y.size)
    return TrialProblem(A, X, Y + size * rounded(unit_noise * share, _NOISE_BITS), size * share)


def _draw_signal(experiment: Experiment, trial: Trial, supplied: Supplied, rng: Generator) -> NDArray:
    sizes = experiment.N, experiment.B, trial.k
    if supplied.data:
        X = from_table(supplied.data.values, rng, *sizes)
    elif supplied.signal:
        X = synthetic(checked_maker(supplied.signal, "signal", experiment, trial), rng, *sizes)
    else:
        X = synthetic(experiment.signal, rng, *sizes)
    if not X.any():
        raise ValueError(f"the signal {experiment.signal} is all zeros in {experiment.trial_name(trial)}")
    return X


def _draw_matrix(experiment: Experiment, trial: Trial, supplied: Supplied, rng: Generator) -> Any:
    """A Gaussian A has the same entries in either precision."""
    precision = experiment.precision if experiment.algorithm.is_amp else "float64"
    shape = trial.n, experiment.unknowns
    A = None
    if supplied.matrix:
        A = checked_maker(supplied.matrix, "matrix", experiment, trial)(rng, *shape)
    elif draw := MATRICES[experiment.matrix].draw:
        A = draw(rng, *shape) if MATRICES[experiment.matrix].is_operator else with_unit_columns(draw(rng, *shape))
    if A is not None:
        return PackedMatrix.of(A, precision) if isinstance(A, np.ndarray) and np.isrealobj(A) else A
    A = gaussian_matrix(experiment.seed(trial), *shape)
    return A if A.dtype == precision else PackedMatrix.of(A.dense(), precision)


def _measure(A: Any, X: NDArray, is_array_sensing: bool) -> NDArray:
    if not isinstance(A, PackedMatrix) or np.iscomplexobj(X):
        A = A.dense() if isinstance(A, PackedMatrix) else A
        return times(A, X.reshape(-1, 1) if is_array_sensing else X)
    if is_array_sensing:
        return A.forward(X.reshape(1, -1)).T.astype(float)
    # Measuring whitened columns keeps single-precision rounding from burying the weak directions of X.
    white, mixing = whiten(X, float)
    measured = A.forward(white * X.any(axis=1)).astype(float)
    return product(mixing.T, measured).T


def times(A: Any, X: NDArray) -> NDArray:
    """AX, for an array or for anything with a `matvec`."""
    return A @ X if isinstance(A, np.ndarray) else np.column_stack([np.ravel(A.matvec(column)) for column in X.T])
