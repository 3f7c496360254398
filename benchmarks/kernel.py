"""Iterations against the machine's limits, and drawing A."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from steinsense.experiments.settings import Experiment
from steinsense.experiments.trial import draw_problem
from steinsense.kernels.gaussian import gaussian_matrix
from steinsense.solvers.array_amp import ArrayAMP
from steinsense.solvers.denoisers import block_soft, james_stein
from steinsense.solvers.vector_amp import VectorAMP

from .common import heading, interleaved, oracle, row, seconds

SPARSITY = 0.3
SIZES = [(500, 3), (500, 10), (500, 20), (500, 50), (500, 200), (1000, 10), (1000, 50), (1000, 200), (2000, 20)]
SIZES += [(3000, 3), (3000, 7), (3000, 200), (5000, 50), (5329, 10), (23393, 6)]
SQUARE, LONG = np.ones((2000, 2000), np.float32), np.ones(2**28, np.float32)
LIMITS = {
    "flop": lambda: seconds(lambda: SQUARE @ SQUARE) / (2 * len(SQUARE) ** 3),
    "byte": lambda: min(seconds(lambda: LONG @ LONG), seconds(LONG.max)) / LONG.nbytes,
}


def iteration(start: Callable[[], Any], count: int) -> float:
    """The mean of `count` iterations of a new run, after its first three."""
    run = start()
    step = getattr(run, "step", None) or run.__next__
    seconds(step, 3)
    return seconds(step, count)


def vector(N: int, B: int, against_plain: bool) -> None:
    cells = []
    for method, undersampling in (("steinsense", 0.42), ("softsense", 0.56)):
        A, _, Y = draw_problem(Experiment(method, N, B), round(SPARSITY * N), n := round(undersampling * N), 0)
        denoiser = james_stein(B) if method == "steinsense" else block_soft(B, SPARSITY)
        count = min(60, max(2, int(2e9 / (n * N * B))))
        ours = partial(iteration, partial(VectorAMP, A, Y, denoiser), count)
        if against_plain:
            shrink = oracle.james_stein if method == "steinsense" else oracle.block_soft(SPARSITY, B)
            start = partial(oracle.vector_amp, np.ascontiguousarray(A.dense(), float), Y, shrink)
            t = interleaved({"ours": ours, "plain": partial(iteration, start, count)}, 15)
            cells += [f"{t['ours'] * 1e6:.0f} µs, {t['plain'] / t['ours']:.1f}×"]
        else:
            t = interleaved({"ours": ours, **LIMITS}, 5)
            limit = max(4 * n * N * B * t["flop"], 4 * n * N * t["byte"])
            cells += [f"{t['ours'] * 1e3:.3g} ms, {limit / t['ours']:.0%}"]
    row(f"{N}, {B}", *cells)


def main() -> None:
    t = interleaved(LIMITS, 5)
    # OpenBLAS may run narrower kernels than the processor has, and that limit would flatter ours.
    blas = ", ".join(sorted({pool["architecture"] for pool in threadpool_info() if "architecture" in pool})) or "BLAS"
    print(f"\nOne thread: SGEMM {1e-9 / t['flop']:.0f} GFLOP/s ({blas}), memory {1e-9 / t['byte']:.1f} GB/s")
    heading("An iteration, and its share of the limit", "N, B", "SteinSense", "SoftSense")
    for N, B in SIZES:
        vector(N, B, against_plain=False)
    heading("An iteration, and its speed-up over plain NumPy in float64", "N, B", "SteinSense", "SoftSense")
    for N, B in ((200, 5), (500, 10)):
        vector(N, B, against_plain=True)

    heading("Other parts of a trial", "What", "Time", "Against")
    A, _, Y = draw_problem(Experiment("array_james_stein", 500, 20), 150, 4000, 0)
    t = interleaved({"ours": partial(iteration, lambda: ArrayAMP(A, Y[:, 0], 20, james_stein(20)), 10), **LIMITS}, 5)
    row(
        "Array AMP iteration, N = 500, B = 20",
        f"{t['ours'] * 1e3:.1f} ms",
        f"{A.At.nbytes * t['byte'] / t['ours']:.0%} of memory speed",
    )
    draws = {
        "ours": lambda: gaussian_matrix(0, 2000, 5000),
        "numpy": lambda: np.random.default_rng(0).standard_normal(10**7, np.float32),
    }
    t = interleaved({name: partial(seconds, draw) for name, draw in draws.items()}, 7)
    row("Drawing an entry of A", f"{t['ours'] * 100:.1f} ns", f"{t['numpy'] / t['ours']:.1f}× NumPy's float32 normals")


if __name__ == "__main__":
    main()
