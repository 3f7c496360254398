"""Time and memory of `recover` through the fast operator, as N grows."""

import os
import sys
import warnings

import numpy as np

from steinsense import recover
from steinsense.data.signals import synthetic
from steinsense.operators import SubsampledDCT

from .common import heading, in_new_process, peak_bytes, row, seconds
from .problems import error, with_noise


def one(N: int, decibels: int) -> None:
    A = SubsampledDCT(N // (3 if decibels else 5), N)
    X = synthetic("normal", np.random.default_rng(0), N, 10, N // 10)
    Y = with_noise(A @ X, decibels) if decibels else A @ X
    results = []
    with warnings.catch_warnings(action="ignore"):
        spent = seconds(lambda: results.append(recover(A, Y)))
    print(f"{spent:.1f} {peak_bytes() / 1e9:.2f} {error(results[0].X, X):.2g} {results[0].status}")


def main() -> None:
    heading("B = 10, ε = 0.1, float64, all cores", "N", "Noise", "Seconds", "Peak GB of the process", "Error", "Status")
    unlimited = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
    for N, decibels in ((2**16, 0), (2**18, 0), (2**20, 0), (20_000, 20), (200_000, 20)):
        noise = f"{decibels} dB, δ = 1/3" if decibels else "none, δ = 1/5"
        row(f"{N:,}", noise, *in_new_process("scaling", [N, decibels], unlimited))


if __name__ == "__main__":
    one(*map(int, sys.argv[1:])) if sys.argv[1:] else main()
