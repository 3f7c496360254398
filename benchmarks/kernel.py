"""Iterations against the machine's limits and against another commit, and drawing A."""

import importlib.util
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.trial.problem import draw_problem
from steinsense.kernels.gaussian import gaussian_matrix

from .common import ROOT, heading, interleaved, oracle, row, seconds

SPARSITY = 0.3
UNDERSAMPLING = {"steinsense": 0.42, "softsense": 0.56, "array_james_stein": 0.42}
SIZES = [(500, 3), (500, 10), (500, 20), (500, 50), (500, 200), (600, 9), (1000, 10), (1000, 50), (1000, 200)]
SIZES += [(2000, 20), (2500, 4), (3000, 3), (3000, 7), (3000, 200), (5000, 50), (5329, 10), (23393, 6)]
SQUARE = np.ones((2000, 2000), np.float32)
LONG = np.ones(2**28, np.float32)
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


def import_commit(commit: str, folder: str) -> str:
    """Import that commit's library beside ours, and return its name."""
    archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    spec = importlib.util.spec_from_file_location("earlier", f"{folder}/src/steinsense/__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return spec.name


def starters(packages: list[str], method: str, N: int, B: int, n: int) -> list[partial]:
    """For each package, a function that starts a run of its solver. They share A, whose place in memory matters."""
    A, _, Y, _ = draw_problem(Experiment(method, N, B), Trial(round(SPARSITY * N), n, 0))
    starts = []
    for package in packages:
        names = ("denoisers", "array_amp", "vector_amp")
        denoisers, array, vector = (import_module(f"{package}.solvers.{name}") for name in names)
        denoiser = denoisers.block_soft(B, SPARSITY) if method == "softsense" else denoisers.james_stein(B)
        given: Any = (array.ArrayAMP, A, Y[:, 0], B) if method.startswith("array") else (vector.VectorAMP, A, Y)
        starts.append(partial(*given, denoiser))
    return starts


def against_limits(packages: list[str], method: str, N: int, B: int, ratios: list[float]) -> str:
    """`ratios` gains our time over the second package's."""
    unknowns, vectors = (N * B, 1) if method.startswith("array") else (N, B)
    n = round(UNDERSAMPLING[method] * unknowns)
    count = min(60, max(2, int(1e9 / (n * unknowns * max(vectors, 4)))))
    starts = starters(packages, method, N, B, n)
    rounds = 3 if n * N > 1e8 else 15
    times = np.array([[iteration(start, count) for start in starts] for _ in range(rounds)])
    ours = np.median(times[:, 0])
    t = interleaved(LIMITS, 1)
    limit = 4 * n * unknowns * max(vectors * t["flop"], t["byte"])
    ratios += np.median(times[:, :1] / times[:, 1:], axis=0).tolist()
    return f"{ours * 1e3:.3g} ms, {limit / ours:.0%}" + (f", {ratios[-1]:.2f}" if packages[1:] else "")


def against_plain(method: str, N: int, B: int) -> str:
    (start,) = starters(["steinsense"], method, N, B, round(UNDERSAMPLING[method] * N))
    shrink = oracle.james_stein if method == "steinsense" else oracle.block_soft(SPARSITY, B)
    plain = partial(oracle.vector_amp, np.ascontiguousarray(start.args[0].dense(), float), start.args[1], shrink)
    t = interleaved({"ours": partial(iteration, start, 60), "plain": partial(iteration, plain, 60)}, 15)
    return f"{t['ours'] * 1e6:.0f} µs, {t['plain'] / t['ours']:.1f}×"


def main(packages: list[str]) -> None:
    t = interleaved(LIMITS, 5)
    ratios = list[float]()
    methods = ("steinsense", "softsense")
    # OpenBLAS may run narrower kernels than the processor has, and that limit would flatter ours.
    blas = ", ".join(sorted({pool["architecture"] for pool in threadpool_info() if "architecture" in pool})) or "BLAS"
    print(f"\nOne thread: SGEMM {1e-9 / t['flop']:.0f} GFLOP/s ({blas}), memory {1e-9 / t['byte']:.1f} GB/s")
    cells = "its share of the limit" + ", and its time over the other commit's" * (len(packages) - 1)
    heading(f"An iteration, {cells}", "N, B", "SteinSense", "SoftSense")
    for N, B in SIZES:
        row(f"{N}, {B}", *(against_limits(packages, method, N, B, ratios) for method in methods))
    heading(f"An iteration of array AMP, {cells}", "N, B", "James-Stein")
    for N, B in ((160, 5), (500, 5), (500, 20)):
        row(f"{N}, {B}", against_limits(packages, "array_james_stein", N, B, ratios))
    if ratios:
        print(f"\nOver the other's time: geometric mean {np.exp(np.log(ratios).mean()):.2f}, at most {max(ratios):.2f}")
    heading("An iteration, and its speed-up over plain NumPy in float64", "N, B", "SteinSense", "SoftSense")
    for N, B in ((200, 5), (500, 10)):
        row(f"{N}, {B}", *(against_plain(method, N, B) for method in methods))

    heading("Other parts of a trial", "What", "Time", "Against")
    draws = {
        "ours": lambda: gaussian_matrix(0, 2000, 5000),
        "numpy": lambda: np.random.default_rng(0).standard_normal(10**7, np.float32),
    }
    t = interleaved({name: partial(seconds, draw) for name, draw in draws.items()}, 7)
    row("Drawing an entry of A", f"{t['ours'] * 100:.1f} ns", f"{t['numpy'] / t['ours']:.1f}× NumPy's float32 normals")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(["steinsense", *(import_commit(commit, temporary) for commit in sys.argv[1:])])
