"""Time and memory of `recover` through the fast operator, as N grows."""

import os
import resource
import sys

import numpy as np

from steinsense import recover
from steinsense.data._signals import synthetic
from steinsense.operators import SubsampledDCT

from .common import heading, in_new_process, row, seconds
from .problems import error


def one(N: int) -> None:
    A, X = SubsampledDCT(N // 5, N), synthetic("normal", np.random.default_rng(0), N, 10, N // 10)
    Y, results = A @ X, []
    spent = seconds(lambda: results.append(recover(A, Y)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{spent:.1f} {peak / 1e9:.2f} {error(results[0].X, X):.0e} {results[0].exact}")


def main() -> None:
    heading("B = 10, ε = 0.1, δ = 0.2, float64, all cores", "N", "Seconds", "Peak GB of the process", "Error", "Exact")
    unlimited = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
    for power in (16, 18, 20):
        row(f"2^{power}", *in_new_process("scaling", [2**power], unlimited))


if __name__ == "__main__":
    one(int(sys.argv[1])) if sys.argv[1:] else main()
