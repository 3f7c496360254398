"""One large recovery on one thread and on two."""

import hashlib
import os
import sys
from typing import Any

import numpy as np

from steinsense import recover
from steinsense.data._signals import synthetic
from steinsense.experiments._settings import Experiment
from steinsense.experiments._trial import draw_problem
from steinsense.operators import SubsampledDCT

from .common import heading, in_new_process, problem, row, seconds

CASES = {"steinsense": "SteinSense, dense, N = 10,000, B = 20", "auto": "auto, DCT, N = 2¹⁸, B = 10"}


def one(method: str) -> None:
    A: Any
    A, _, Y = (array.astype(np.float32) for array in problem(200, 10, 0.1, 0.5))
    recover(A, Y, method)  # load the kernels
    if method == "auto":
        A = SubsampledDCT(2**18 // 5, 2**18)
        Y = A @ synthetic("normal", np.random.default_rng(0), 2**18, 10, 2**18 // 10)
    else:
        packed, _, Y = draw_problem(Experiment(method, 10_000, 20), 3000, 4500, 0)
        A, Y = packed.dense(), Y.astype(np.float32)
    results = []
    spent = seconds(lambda: results.append(recover(A, Y, method)))
    print(spent, results[0].exact, hashlib.sha256(results[0].X.tobytes()).hexdigest())


def main() -> None:
    heading("One recovery, set-up included", "Problem", "1 thread", "2 threads", "Speed-up", "Exact", "Same bytes")
    for method, words in CASES.items():
        runs: dict[str, list[list[str]]] = {"1": [], "2": []}
        for threads in "121212":
            limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), threads)
            runs[threads].append(in_new_process("threads", [method], os.environ | limits))
        first, second = (np.median([float(run[0]) for run in runs[threads]]) for threads in "12")
        every = runs["1"] + runs["2"]
        exact, same = all(run[1] == "True" for run in every), len({run[2] for run in every}) == 1
        row(words, f"{first:.1f} s", f"{second:.1f} s", f"{first / second:.2f}×", exact, same)


if __name__ == "__main__":
    one(sys.argv[1]) if sys.argv[1:] else main()
