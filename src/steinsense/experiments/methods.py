"""The built-in methods. To add one, add a `Method` to `_BUILT_IN`: the config, the commands and the figures follow.

A trial's seed holds the method's name, so a name must never change. Solvers are imported when a trial starts, because
planning a run needs none of them, and Numba takes half a second to import.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from steinsense.theory import block_soft_risk, james_stein_risk

if TYPE_CHECKING:
    from steinsense.kernels.packed import PackedMatrix
    from steinsense.recovery.result import Result
    from steinsense.solvers.denoisers import Denoiser
    from steinsense.solvers.iterate import Solver

OWN = "user:"  # begins the name of a user's method, signal or matrix
WITH_DENOISER = "AMP with "  # goes on with the name of a method that `amp.method` has made
AUTHORS_CUTOFF = 1e-10  # the eigenvalue of S under which the authors' code takes it for zero


class Task(NamedTuple):
    """What a built-in method is given in a trial."""

    A: "PackedMatrix"
    Y: NDArray
    B: int
    sparsity: float
    cutoff: float | None = None  # an absolute one for the rank of S, in place of ours


@dataclass(frozen=True, kw_only=True)
class Risk:
    """A denoiser's minimax risk, at which theory puts the transition."""

    label: str
    at: Callable[[Any, Any], Any]  # of the sparsity and B
    # Its limit for large B, with a term in 1/B. That is enough to size jobs by, and it takes no time.
    roughly: Callable[[float, int], float]
    least_B: int
    # Transitions were measured to be about width·B^-0.4/√N wide. Those of vector AMP stop sharpening with B at
    # least_width, because it must estimate a B×B covariance.
    width: float
    least_width: float


JAMES_STEIN = Risk(
    label="James-Stein minimax risk",
    at=james_stein_risk,
    roughly=lambda sparsity, B: sparsity + (1 - sparsity) * min(1.5 / B, 0.5),
    least_B=3,
    width=0.07,
    least_width=0.04,
)
BLOCK_SOFT = Risk(
    label="BlockSoft minimax risk",
    at=block_soft_risk,
    roughly=lambda sparsity, B: min(1.0, sparsity * (2 - sparsity) + 0.15 / B),
    least_B=1,
    width=0.25,
    least_width=0.11,
)


def _vector_iteration_seconds(entries: float, N: int, B: int) -> float:
    """A call, the products with the entries of A, and the B×B algebra."""
    return 1e-5 + entries * (B + 1.5) * 4.5e-11 + (N + 2 * B) * B * B * 2e-10


def _array_iteration_seconds(entries: float, N: int, B: int) -> float:
    return 3e-5 + entries * 2.2e-10


def _convex_seconds(entries: float, N: int, B: int) -> float:
    return 0.016 + entries * (N + 12 * B) * 9.6e-10


@dataclass(frozen=True, kw_only=True)
class Method:
    """All that the experiments know about a method."""

    name: str
    label: str
    # The numerics version. Change it whenever a trial could end differently, as tests/digests.py shows. That discards
    # this method's finished trials, and no others.
    arithmetic: str
    # A method has one of these two. A trial steps the solver that `start` gives, and stops it once it is right.
    start: "Callable[[Task], Solver] | None" = None
    solve: "Callable[[Task], Result] | None" = None
    risk: Risk | None = None
    first_guess: Callable[[float, int, int], float] | None = None  # of the transition, from the sparsity, N and B
    # One core's time for an iteration of AMP, or for any other method's whole trial. These are fitted to measured
    # trials, and are good to a factor of about 2.
    seconds: Callable[[float, int, int], float] = _convex_seconds

    is_general: bool = False  # whether `recover` has it for complex problems and operators too
    is_amp: bool = False  # then the config's `precision` and `early_stopping` apply
    is_portable: bool = False  # whether a trial gives the same bits on every processor, and not just the same verdict
    is_array_sensing: bool = False  # whether one n×NB matrix measures all the entries of X together
    estimates_covariance: bool = False  # whether it estimates the B×B matrix S, to which `cutoff` applies
    duality_gap: float = 0  # at which a convex program counts as solved, so that its trial may fail
    error_margin: float = 1  # an iterate counts as right once its error is this many times under the tolerance


def _james_stein(task: Task) -> "Denoiser":
    from steinsense.solvers.denoisers import james_stein

    return james_stein(task.B)


def _block_soft(task: Task) -> "Denoiser":
    from steinsense.solvers.denoisers import block_soft

    return block_soft(task.B, task.sparsity)


def _vector_amp(denoiser: "Callable[[Task], Denoiser]", task: Task) -> "Solver":
    from steinsense.solvers.vector_amp import VectorAMP

    return VectorAMP(task.A, task.Y, denoiser(task), task.cutoff)


def _array_amp(denoiser: "Callable[[Task], Denoiser]", task: Task) -> "Solver":
    from steinsense.solvers.array_amp import ArrayAMP

    return ArrayAMP(task.A, task.Y[:, 0], task.B, denoiser(task))


def _convex(task: Task) -> "Solver":
    from steinsense.sensing.frames import DenseFrame
    from steinsense.solvers.convex import Convex

    return Convex(partial(DenseFrame, task.A.dense(), task.Y), float)


def _auto(task: Task) -> "Result":
    from steinsense.recovery.recover import recover_quietly

    return recover_quietly(task.A.dense(), task.Y)[0]


def _at_the_risk(risk: Risk, sparsity: float, N: int, B: int) -> float:
    return round(float(risk.at(sparsity, B)), 6)  # rounded, since SciPy's last bits differ between processors


def _softsense_guess(sparsity: float, N: int, B: int) -> float:
    """Where N is small for B, SoftSense needs fewer measurements than theory says.

    docs/evidence/differences.md says why.
    """
    dip = min(0.4 * B / N, 0.05) * (1 - sparsity)
    return round(float(block_soft_risk(sparsity, B)) - dip, 6)


def _auto_guess(sparsity: float, N: int, B: int) -> float:
    """Between convex recovery and the diagonal, and nearer the diagonal as B grows."""
    return sparsity + (float(block_soft_risk(sparsity, B)) - sparsity) * 0.7 / B


_BUILT_IN = [
    Method(
        name="steinsense",
        label="SteinSense",
        arithmetic="v2",
        start=partial(_vector_amp, _james_stein),
        risk=JAMES_STEIN,
        first_guess=partial(_at_the_risk, JAMES_STEIN),
        seconds=_vector_iteration_seconds,
        is_amp=True,
        is_portable=True,
        estimates_covariance=True,
    ),
    Method(
        name="softsense",
        label="SoftSense",
        arithmetic="v2",
        start=partial(_vector_amp, _block_soft),
        risk=BLOCK_SOFT,
        first_guess=_softsense_guess,
        seconds=_vector_iteration_seconds,
        is_amp=True,
        is_portable=True,
        estimates_covariance=True,
    ),
    Method(
        name="convex",
        label="Convex",
        arithmetic="v2",
        start=_convex,
        risk=BLOCK_SOFT,
        first_guess=partial(_at_the_risk, BLOCK_SOFT),
        is_general=True,
        duality_gap=1e-7,
        error_margin=10,  # since an iterate is not yet the minimiser
    ),
    Method(
        name="array_james_stein",
        label="Array AMP, James-Stein",
        arithmetic="v2",
        start=partial(_array_amp, _james_stein),
        risk=JAMES_STEIN,
        first_guess=partial(_at_the_risk, JAMES_STEIN),
        seconds=_array_iteration_seconds,
        is_amp=True,
        is_portable=True,
        is_array_sensing=True,
    ),
    Method(
        name="array_block_soft",
        label="Array AMP, BlockSoft",
        arithmetic="v2",
        start=partial(_array_amp, _block_soft),
        risk=BLOCK_SOFT,
        first_guess=partial(_at_the_risk, BLOCK_SOFT),
        seconds=_array_iteration_seconds,
        is_amp=True,
        is_portable=True,
        is_array_sensing=True,
    ),
    Method(
        name="auto",
        label="Adaptive (auto)",
        arithmetic="v5",
        solve=_auto,
        first_guess=_auto_guess,
        is_general=True,
        seconds=lambda entries, N, B: 3 * _convex_seconds(entries, N, B),
    ),
]
METHODS = {method.name: method for method in _BUILT_IN}


def method_named(name: str) -> Method:
    """A built-in method, or the little that is known of a user's. Its `arithmetic` is that of the problems it gets."""
    if name in METHODS:
        return METHODS[name]
    own = Method(name=name, label=name.removeprefix(OWN), arithmetic="v2")
    if not name.startswith(OWN + WITH_DENOISER):
        return own
    return replace(own, is_amp=True, seconds=lambda entries, N, B: (B + 1) * _vector_iteration_seconds(entries, N, B))
