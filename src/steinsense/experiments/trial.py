"""One trial: draw A and X, recover, and compare."""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..data._signals import from_table, synthetic
from ..kernels.gaussian import gaussian_matrix
from ..kernels.orthogonal import whiten
from ..kernels.packed import PackedMatrix
from ..kernels.portable import norm, rounded
from ..kernels.products import product
from ..solvers.array_amp import ArrayAMP
from ..solvers.denoisers import block_soft, james_stein
from ..solvers.iterate import Solver, iterate
from ..solvers.vector_amp import VectorAMP
from .matrices import other_matrix
from .memory import require_memory
from .own import call_method, checked_maker
from .settings import METHODS, SAME_BITS_EVERYWHERE, Experiment, Outcome
from .stopping import Referee
from .supplied import Supplied

_CONVEX_GAP = 1e-7  # a convex trial fails only once its program is solved this well
_NOTHING = Supplied()


def run_trial(experiment: Experiment, k: int, n: int, replicate: int, supplied: Supplied = _NOTHING) -> Outcome:
    """The trial with k non-zero rows and n measurements."""
    return timed_trial(experiment, k, n, replicate, supplied)[0]


def timed_trial(experiment: Experiment, k: int, n: int, replicate: int, supplied: Supplied) -> tuple[Outcome, float]:
    """With the seconds that the method took."""
    A, X, Y = draw_problem(experiment, k, n, replicate, supplied)
    started, referee = time.perf_counter(), Referee(X)
    if supplied.method:
        answer, seconds = call_method(supplied.method, A.dense(), Y, experiment, (k, n, replicate))
        with np.errstate(all="ignore"):
            error = norm(np.abs(answer - X)) / referee.size
        return _outcome(error, 0, "returned"), round(seconds, 6)
    if experiment.method == "auto":
        from .._recover import recover_quietly

        result, _ = recover_quietly(A.dense(), Y)
        outcome = _outcome(referee.error(result.X), result.iterations, result.status)
    else:
        outcome = _run_paper_method(experiment, A, X, Y, k)
    return outcome, round(time.perf_counter() - started, 6)


def start_amp(experiment: Experiment, A: PackedMatrix, Y: NDArray, k: int) -> ArrayAMP | VectorAMP:
    B = experiment.B
    denoiser = james_stein(B) if METHODS[experiment.method] == "james_stein" else block_soft(B, k / experiment.N)
    return ArrayAMP(A, Y[:, 0], B, denoiser) if experiment.method.startswith("array") else VectorAMP(A, Y, denoiser)


def _run_paper_method(experiment: Experiment, A: PackedMatrix, X: NDArray, Y: NDArray, k: int) -> Outcome:
    solver: Solver
    if experiment.method == "convex":
        from ..sensing.frames import DenseFrame
        from ..solvers.convex import Convex  # here, to spare the other jobs SciPy's linear algebra

        solver, gap = Convex(lambda precision: DenseFrame(A.dense(), Y, precision), float), _CONVEX_GAP
        referee = Referee(X, experiment.tolerance / 10)  # a margin, since an iterate is not yet the minimiser
    else:
        solver, gap = start_amp(experiment, A, Y, k), 0
        referee = Referee(X, experiment.tolerance, experiment.max_iter if experiment.early_stopping else None)
    distance = solver.distance_from(X) if isinstance(solver, VectorAMP) else None

    def is_over() -> bool:
        error = referee.error(solver.estimate()) if distance is None else distance() / referee.size
        # The quick figure is in single precision, and the verdict must agree with the error that is recorded.
        return referee(referee.error(solver.estimate()) if error < 1.01 * referee.goal else error)

    with np.errstate(all="ignore"):
        status, history = iterate(solver, experiment.max_iter, gap, is_over)
        return _outcome(referee.error(solver.estimate()), len(history), referee.verdict or status)


def draw_problem(
    experiment: Experiment, k: int, n: int, replicate: int, supplied: Supplied = _NOTHING
) -> tuple[PackedMatrix, NDArray, NDArray]:
    """A, X and Y. A Gaussian A has the same entries in either precision."""
    require_memory(experiment, n)
    N, B, seed, trial = experiment.N, experiment.B, experiment.seed(k, n, replicate), (k, n, replicate)
    rng = np.random.default_rng([seed, 1])
    if supplied.data:
        X = from_table(supplied.data.values, rng, N, B, k)
    else:
        own: Any = supplied.signal and checked_maker(supplied.signal, "signal", experiment, trial)
        X = synthetic(own or experiment.signal, rng, N, B, k)
    if not X.any():
        raise ValueError(f"the signal {experiment.signal} is all zeros in {experiment.trial_name(*trial)}")
    precision = experiment.precision if experiment.method in SAME_BITS_EVERYWHERE else "float64"
    if supplied.matrix:
        draw = checked_maker(supplied.matrix, "matrix", experiment, trial)
        A = PackedMatrix.of(draw(rng, n, experiment.unknowns), precision)
    elif experiment.matrix != "gaussian":
        A = PackedMatrix.of(other_matrix(experiment.matrix, rng, n, experiment.unknowns), precision)
    elif (A := gaussian_matrix(seed, n, experiment.unknowns)).dtype != precision:
        A = PackedMatrix.of(A.dense(), precision)
    if experiment.method.startswith("array"):
        Y = A.forward(X.reshape(1, -1)).T.astype(float)
    else:
        # Measuring whitened columns keeps single-precision rounding from burying the weak directions of X.
        white, M = whiten(X, float)
        Y = product(M.T, A.forward(white * X.any(axis=1)).astype(float)).T
    if experiment.snr < math.inf:
        noise = rounded(rng.standard_normal(Y.shape) * 10 ** (-experiment.snr / 20), 20)
        Y = Y + norm(Y) / math.sqrt(Y.size) * noise
    return A, X, Y


def _outcome(error: float, iterations: int, stopped: str) -> Outcome:
    return Outcome(float(f"{error:.6g}") if np.isfinite(error) else np.inf, iterations, stopped)
