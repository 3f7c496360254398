"""Timing, real signals and tables."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.data.download import Fetcher
from steinsense.data.indian_pines import load_scene, subband
from steinsense.data.rnaseq import prepare_gtex
from steinsense.experiments.methods import METHODS

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
oracle: Any = import_module("oracle")  # the plain float64 algorithms


def seconds(action: Callable[[], object], times: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(times):
        action()
    return (time.perf_counter() - start) / times


def peak_bytes() -> int:
    if (status := Path("/proc/self/status")).exists():  # where `resource` would count the parent's peak too
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def interleaved(timings: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """The median of each, taken in turns so that a drift in the machine's speed hits all alike."""
    samples = [[timing() for timing in timings.values()] for _ in range(rounds)]
    return dict(zip(timings, np.median(samples, axis=0), strict=True))


@cache
def gtex() -> NDArray:
    return prepare_gtex(next(ROOT.glob("data/gtex/*.gz"))).values


@cache
def indian_pines(band: int) -> NDArray:
    """The horizontal details of that band."""
    return subband(load_scene(Fetcher(ROOT / "data/downloads", offline=True), ["the scene"]), band, 0).values


def in_new_process(module: str, arguments: list[object], environment: Mapping[str, str]) -> list[str]:
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    return subprocess.check_output(command, env=environment, text=True).split()


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def predicted(method: str, sparsity: float, B: int) -> float:
    """Where theory puts the transition of one of the paper's methods."""
    risk = METHODS[method].risk
    assert risk is not None
    return float(risk.at(sparsity, B))
