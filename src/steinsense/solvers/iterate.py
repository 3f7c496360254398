"""The loop that drives every solver, and the reasons for which it stops."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Callback = Callable[[NDArray], object]

DIVERGED = 1e6  # far past the point of no return, and far short of overflow in single precision
DEFAULT_TOL = {32: 2e-6, 64: 1e-12}  # for each precision's bits: a little above its rounding error
# The floor of AMP's misfit grows with N, and passes that near N = 10,000. So AMP may stall this many times above it.
STALL_MARGIN = 5
# A run has stalled if it has gained nothing in a fifth of its iterations. In fewer, rounding can hide a slow gain.
_STALLED_SHARE = 0.2
_FEWEST_STALLED = 10


class Solver(Protocol):
    def step(self) -> float:
        """Do one iteration and return a relative measure of convergence, which needs no true signal."""

    def estimate(self) -> NDArray:
        """The current X, as a new array."""


def iterate(
    solver: Solver, max_iter: int, tol: float, should_stop: Callable[[], bool] | None = None, stall_level: float = 0
) -> tuple[str, list[float]]:
    """Step until the measure is below `tol`, or stalls below `stall_level`.

    Returns why it stopped, and each measure.
    """
    history: list[float] = []
    for _ in range(max_iter):
        measure = solver.step()
        if not measure < DIVERGED:
            history.append(measure if np.isfinite(measure) else DIVERGED)
            return "diverged", history
        history.append(measure)
        if should_stop is not None and should_stop():
            return "stopped", history
        window = max(_FEWEST_STALLED, int(_STALLED_SHARE * len(history)))
        has_stalled = len(history) > window and history[-1 - window] <= measure < stall_level
        if measure < tol or has_stalled:
            return "converged", history
    return "max_iter", history


def asks_to_stop(callback: Callback, X: NDArray) -> bool:
    try:
        answer = callback(X)
    except StopIteration:
        return True
    return isinstance(answer, bool | np.bool_) and bool(answer)
