"""How much memory a trial takes, and whether there is that much."""

import contextlib
import os
from pathlib import Path

import psutil

from .settings import SAME_BITS_EVERYWHERE, Experiment


def trial_bytes(experiment: Experiment, n: int) -> int:
    """An upper estimate, beside the interpreter: A, what the solver makes of it, and a few N×B arrays."""
    entries, N = (n + 32) * (experiment.unknowns + 32), experiment.N
    if experiment.method not in SAME_BITS_EVERYWHERE or experiment.matrix != "gaussian":
        matrices = 56 * entries + 32 * min(N, 6000) ** 2
    else:
        matrices = (4 if experiment.precision == "float32" else 12) * entries
    return matrices + 80 * N * experiment.B


def require_memory(experiment: Experiment, n: int) -> None:
    needed = trial_bytes(experiment, n)
    if needed > 2**26 and needed > (free := _free_bytes()):
        raise MemoryError(
            f"a {experiment.method} trial with N = {experiment.N}, B = {experiment.B} and n = {n} needs "
            f"{needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is available"
        )


def _free_bytes() -> int:
    limits = [psutil.virtual_memory().available]
    with contextlib.suppress(OSError, ValueError):  # a container's limit
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with contextlib.suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_MEM_PER_NODE"]) * 2**20)
    with contextlib.suppress(AttributeError):  # ulimit -v, where there is one
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(limit - process.memory_info().vms)
    return min(limits)
