"""One trial: draw A and X, recover, and compare."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..data._signals import from_table, synthetic
from ..kernels.gaussian import gaussian_matrix
from ..kernels.orthogonal import whiten
from ..kernels.packed import PackedMatrix
from ..kernels.products import product
from ..solvers.array_amp import ArrayAMP
from ..solvers.denoisers import block_soft, james_stein
from ..solvers.iterate import Solver, iterate
from ..solvers.vector_amp import VectorAMP
from .matrices import other_matrix
from .memory import require_memory
from .settings import METHODS, SUCCESS, Experiment
from .stopping import Referee

_CONVEX_GAP = 1e-7  # a convex trial fails only once its program is solved this well


class Outcome(NamedTuple):
    error: float  # relative, to six digits
    iterations: int
    stopped: str

    @property
    def success(self) -> bool:
        return self.error < SUCCESS


def run_trial(experiment: Experiment, k: int, n: int, replicate: int, table: NDArray | None = None) -> Outcome:
    """The trial with k non-zero rows and n measurements. `table` holds the data of a real signal."""
    A, X, Y = draw_problem(experiment, k, n, replicate, table)
    if experiment.method == "auto":
        return _run_auto(A, X, Y)
    solver: Solver
    if experiment.method == "convex":
        from ..sensing.frames import DenseFrame
        from ..solvers.convex import Convex  # here, to spare the other jobs SciPy's linear algebra

        # A margin under the bound on success, since an iterate is not yet the minimiser.
        solver, referee = Convex(lambda precision: DenseFrame(A.dense(), Y, precision), float), Referee(X, SUCCESS / 10)
    else:
        N, B = X.shape
        denoiser = james_stein(B) if METHODS[experiment.method] == "james_stein" else block_soft(B, k / N)
        solver = (
            ArrayAMP(A, Y[:, 0], B, denoiser) if experiment.method.startswith("array") else VectorAMP(A, Y, denoiser)
        )
        referee = Referee(X, horizon=experiment.max_iter if experiment.early_stopping else None)
    distance = solver.distance_from(X) if isinstance(solver, VectorAMP) else None

    def is_over() -> bool:
        error = referee.error(solver.estimate()) if distance is None else distance() / referee.size
        # The quick figure is in single precision, and the verdict must agree with the error that is recorded.
        return referee(referee.error(solver.estimate()) if error < 1.01 * referee.goal else error)

    with np.errstate(all="ignore"):
        gap = _CONVEX_GAP if experiment.method == "convex" else 0
        status, history = iterate(solver, experiment.max_iter, gap, is_over)
        return _outcome(referee.error(solver.estimate()), len(history), referee.verdict or status)


def draw_problem(
    experiment: Experiment, k: int, n: int, replicate: int, table: NDArray | None = None
) -> tuple[PackedMatrix, NDArray, NDArray]:
    """A, X and Y. A Gaussian A has the same entries in either precision."""
    require_memory(experiment, n)
    N, B, seed = experiment.N, experiment.B, experiment.seed(k, n, replicate)
    rng = np.random.default_rng([seed, 1])
    X = synthetic(experiment.signal, rng, N, B, k) if table is None else from_table(table, rng, N, B, k)
    precision = "float64" if experiment.method in ("convex", "auto") else experiment.precision
    if experiment.matrix != "gaussian":
        A = PackedMatrix.of(other_matrix(experiment.matrix, rng, n, experiment.unknowns), precision)
    elif (A := gaussian_matrix(seed, n, experiment.unknowns)).dtype != precision:
        A = PackedMatrix.of(A.dense(), precision)
    if experiment.method.startswith("array"):
        return A, X, A.forward(X.reshape(1, -1)).T.astype(float)
    # Measuring whitened columns keeps single-precision rounding from burying the weak directions of X.
    white, M = whiten(X, float)
    return A, X, product(M.T, A.forward(white * X.any(axis=1)).astype(float)).T


def _run_auto(A: PackedMatrix, X: NDArray, Y: NDArray) -> Outcome:
    from .._recover import recover_quietly

    result, _ = recover_quietly(A.dense(), Y)
    return _outcome(Referee(X).error(result.X), result.iterations, result.status)


def _outcome(error: float, iterations: int, stopped: str) -> Outcome:
    return Outcome(float(f"{error:.6g}") if np.isfinite(error) else np.inf, iterations, stopped)
