"""What a user's own denoiser and method cost, beyond their own time."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense import amp, phase_diagram

from .common import heading, interleaved, row, seconds
from .problems import problem

ITERATIONS = 30


def iteration(A: NDArray, Y: NDArray, denoiser: Callable[..., Any] | None) -> float:
    """Less set-up, and less the time inside a user's denoiser."""
    inside = [0.0]

    def timed(H: NDArray, S: NDArray) -> Any:
        assert denoiser is not None
        started = time.perf_counter()
        answer = denoiser(H, S)
        inside[0] += time.perf_counter() - started
        return answer

    def run(count: int) -> float:
        inside[0] = 0
        return (
            seconds(partial(amp.vector_amp, A, Y, timed if denoiser else amp.james_stein(), max_iter=count)) - inside[0]
        )

    return (run(ITERATIONS + 2) - run(2)) / ITERATIONS


def one_millisecond(A: NDArray, Y: NDArray) -> NDArray:
    """It only waits, and then gives the least-norm answer."""
    time.sleep(0.001)
    return A.T @ np.linalg.solve(A @ A.T, Y)


def main() -> None:
    heading("An iteration at N = 2000 and B = 10, over the built-in one", "Precision", "With a Jacobian", "Without")
    A, _, Y = problem(2000, 10, 0.3, 0.42)
    built_in = amp.james_stein()
    denoisers = {"built in": None, "with": built_in, "without": lambda H, S: built_in(H, S)[0]}
    for dtype in (np.float64, np.float32):
        t = interleaved(
            {name: partial(iteration, A.astype(dtype), Y.astype(dtype), f) for name, f in denoisers.items()}, 9
        )
        row(np.dtype(dtype), *(f"{t[name] / t['built in']:.2f}" for name in ("with", "without")))
    heading("`phase_diagram` of a 1 ms solver at N = 200 and B = 5", "Seconds")
    row(f"{seconds(partial(phase_diagram, one_millisecond, 200, 5)):.0f}")


if __name__ == "__main__":
    main()
