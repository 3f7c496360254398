"""One large recovery on one thread and on two."""

import hashlib
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from steinsense import recover
from steinsense.data.signals import synthetic
from steinsense.operators import SubsampledDCT

from .common import heading, row, seconds
from .problems import problem

ROUNDS = 7


def measure(words: str, A: Any, Y: NDArray, method: str) -> None:
    small_A, _, small_Y = (array.astype(Y.dtype) for array in problem(200, 10, 0.1, 0.5))
    recover(small_A, small_Y, method)  # load the kernels
    outcomes = set()

    def timed(threads: int) -> float:
        os.environ["OMP_NUM_THREADS"] = str(threads)
        results = []
        with threadpool_limits(threads):
            spent = seconds(lambda: results.append(recover(A, Y, method)))
        outcomes.add((results[0].exact, hashlib.sha256(results[0].X.tobytes()).hexdigest()))
        return spent

    one, two = np.array([(timed(1), timed(2)) for _ in range(ROUNDS)]).T
    gain = f"{np.median(one / two):.2f}× ({min(one / two):.2f} to {max(one / two):.2f})"
    times = [f"{np.median(spent):.1f} s" for spent in (one, two)]
    row(words, *times, gain, all(dict(outcomes)), len(outcomes) == 1)


def main() -> None:
    columns = "Problem", "1 thread", "2 threads", "Speed-up", "Exact", "Same bytes"
    heading(f"One recovery, set-up included: the median of {ROUNDS} rounds", *columns)
    A, _, Y = (array.astype(np.float32) for array in problem(10_000, 20, 0.3, 0.45))
    measure("SteinSense, dense, N = 10,000, B = 20, float32", A, Y, "steinsense")
    A, _, Y = problem(8000, 20, 0.3, 0.4)
    measure("auto, dense, N = 8,000, B = 20, float64", A, Y, "auto")
    dct = SubsampledDCT(2**18 // 5, 2**18)
    X = synthetic("normal", np.random.default_rng(0), 2**18, 10, 2**18 // 10)
    measure("auto, DCT, N = 2¹⁸, B = 10, float64", dct, dct @ X, "auto")


if __name__ == "__main__":
    main()
