"""What an experiment is. Everything that can change a trial's outcome is in `Experiment` or `ARITHMETIC`."""

import hashlib
import json
import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

# The minimax risk that predicts each method's transition. None is claimed for the adaptive solver.
METHODS = {
    "steinsense": "james_stein",
    "softsense": "block_soft",
    "convex": "block_soft",
    "array_james_stein": "james_stein",
    "array_block_soft": "block_soft",
    "auto": None,
}
OWN = "user:"  # begins the name of a user's method, signal or matrix
# Raise a method's number whenever one of its trials could end differently, as tests/digests.py shows. That discards
# its finished trials, and no others.
ARITHMETIC = {"steinsense": 2, "softsense": 2, "convex": 2, "array_james_stein": 2, "array_block_soft": 2, "auto": 2}
ARITHMETIC[OWN] = 2  # of the problems that a user's method is given
SAME_BITS_EVERYWHERE = ("steinsense", "softsense", "array_james_stein", "array_block_soft")
TABLE_FORMAT = 1  # of trials, transitions and the record
SUCCESS = 1e-3  # the paper's bound on the relative error


class Outcome(NamedTuple):
    error: float  # relative, to six digits
    iterations: int
    stopped: str

    @property
    def success(self) -> bool:
        """By the paper's bound."""
        return self.error < SUCCESS


@dataclass(frozen=True)
class Experiment:
    method: str
    N: int
    B: int
    signal: str = "normal"
    matrix: str = "gaussian"
    root_seed: int = 0
    max_iter: int = 5000
    early_stopping: bool = True
    precision: str = "float32"
    snr: float = math.inf  # in dB
    tolerance: float = SUCCESS

    @property
    def unknowns(self) -> int:
        """The number of columns of A."""
        return self.N * self.B if self.method.startswith("array") else self.N

    @property
    def is_own(self) -> bool:
        return any(name.startswith(OWN) for name in (self.method, self.signal, self.matrix))

    @property
    def slug(self) -> str:
        """For paths, whatever a user's names hold."""
        method, signal = (re.sub(r"[^A-Za-z0-9_]+", "_", name)[:40] for name in (self.method, self.signal))
        return f"{method}_N{self.N}_B{self.B}_{signal}"

    def trial_name(self, k: int, n: int, replicate: int) -> str:
        return f"the trial N = {self.N}, B = {self.B}, k = {k}, n = {n}, replicate {replicate}"

    def nonzero_rows(self, sparsity: float) -> int:
        return min(max(round(sparsity * self.N), 1), self.N - 1)

    def seed(self, k: int, n: int, replicate: int) -> int:
        """From the root seed and what the trial is. Solver settings and a user's own names are left out, so
        that they compare on equal problems.
        """
        method, signal, matrix = (OWN if it.startswith(OWN) else it for it in (self.method, self.signal, self.matrix))
        trial = [self.root_seed, method, self.N, self.B, signal, matrix, k, n, replicate]
        return int(digest(trial, 15), 16)


def check_size(experiment: Experiment) -> None:
    if METHODS.get(experiment.method) == "james_stein" and experiment.B < 3:
        raise ValueError(f"{experiment.method} uses James-Stein shrinkage, which needs B >= 3; got B = {experiment.B}")
    if experiment.N < 10 or experiment.B < 1:
        raise ValueError(f"a sweep needs N >= 10 and B >= 1; got N = {experiment.N}, B = {experiment.B}")


def digest(value: Any, length: int = 10) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:length]
