"""One large recovery on one thread and on two."""

import hashlib
import os
import sys
from typing import Any

import numpy as np

from steinsense import recover
from steinsense.data._signals import synthetic
from steinsense.operators import SubsampledDCT

from .common import THREAD_LIMITS, heading, in_new_process, problem, row, seconds

CASES = {
    "steinsense": "SteinSense, dense, N = 10,000, B = 20, float32",
    "auto": "auto, dense, N = 8,000, B = 20, float64",
    "dct": "auto, DCT, N = 2¹⁸, B = 10, float64",
}


def one(case: str) -> None:
    method, dtype = ("steinsense", np.float32) if case == "steinsense" else ("auto", np.float64)
    A: Any
    A, _, Y = (array.astype(dtype) for array in problem(200, 10, 0.1, 0.5))
    recover(A, Y, method)  # load the kernels
    if case == "dct":
        A = SubsampledDCT(2**18 // 5, 2**18)
        Y = A @ synthetic("normal", np.random.default_rng(0), 2**18, 10, 2**18 // 10)
    else:
        size = (10_000, 20, 0.3, 0.45) if case == "steinsense" else (8000, 20, 0.3, 0.4)
        A, _, Y = (array.astype(dtype, copy=False) for array in problem(*size))
    results = []
    spent = seconds(lambda: results.append(recover(A, Y, method)))
    print(spent, results[0].exact, hashlib.sha256(results[0].X.tobytes()).hexdigest())


def main() -> None:
    heading("One recovery, set-up included", "Problem", "1 thread", "2 threads", "Speed-up", "Exact", "Same bytes")
    for case, words in CASES.items():
        runs: dict[str, list[list[str]]] = {"1": [], "2": []}
        for threads in "121212":
            runs[threads].append(in_new_process("threads", [case], os.environ | dict.fromkeys(THREAD_LIMITS, threads)))
        first, second = (np.median([float(run[0]) for run in runs[threads]]) for threads in "12")
        every = runs["1"] + runs["2"]
        exact, same = all(run[1] == "True" for run in every), len({run[2] for run in every}) == 1
        row(words, f"{first:.1f} s", f"{second:.1f} s", f"{first / second:.2f}×", exact, same)


if __name__ == "__main__":
    one(sys.argv[1]) if sys.argv[1:] else main()
