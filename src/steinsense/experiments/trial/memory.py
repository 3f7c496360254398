"""How much memory a trial takes, and whether there is that much."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from steinsense.experiments.experiment import Experiment

_ALWAYS_THERE = 2**26  # bytes, for which it is not worth asking the system
_PADDING = 32  # rows and columns that the kernels may add to A
_LARGEST_FACTORED = 6000  # the side of the square matrices that the convex solver may hold


def trial_bytes(experiment: Experiment, n: int) -> int:
    """An upper estimate, beside the interpreter: A, what the solver makes of it, and ten N×B arrays."""
    entries = (n + _PADDING) * (experiment.unknowns + _PADDING)
    if experiment.keeps_an_operator:
        matrices = 30 * 8 * experiment.N * experiment.B
    elif not experiment.algorithm.is_amp or experiment.matrix != "gaussian":
        matrices = 7 * 8 * entries + 4 * 8 * min(experiment.N, _LARGEST_FACTORED) ** 2
    elif experiment.precision == "float32":
        matrices = 4 * entries
    else:
        matrices = (4 + 8) * entries  # it is drawn in single precision, and then converted
    return matrices + 10 * 8 * experiment.N * experiment.B


def require_memory(experiment: Experiment, n: int) -> None:
    needed = trial_bytes(experiment, n)
    if needed > _ALWAYS_THERE and needed > (free := _free_bytes()):
        raise MemoryError(
            f"a {experiment.method} trial with N = {experiment.N}, B = {experiment.B} and n = {n} needs "
            f"{needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is available"
        )


def _free_bytes() -> int:
    limits = [psutil.virtual_memory().available]
    with suppress(OSError, ValueError):  # a container's limit
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_MEM_PER_NODE"]) * 2**20)
    with suppress(AttributeError):  # ulimit -v, where there is one
        process = psutil.Process()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
    return min(limits)
