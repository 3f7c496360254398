"""What an experiment is. Everything that can change a trial's outcome is in `Experiment`."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

# The minimax risk that predicts each method's transition. None is claimed for the adaptive solver.
METHODS = {
    "steinsense": "james_stein",
    "softsense": "block_soft",
    "convex": "block_soft",
    "array_james_stein": "james_stein",
    "array_block_soft": "block_soft",
    "auto": None,
}
TABLE_FORMAT = 1  # of trials, transitions and the record
SUCCESS = 1e-3  # the paper's bound on the relative error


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

    @property
    def unknowns(self) -> int:
        """The number of columns of A."""
        return self.N * self.B if self.method.startswith("array") else self.N

    def nonzero_rows(self, sparsity: float) -> int:
        return min(max(round(sparsity * self.N), 1), self.N - 1)

    def seed(self, k: int, n: int, replicate: int) -> int:
        """From the root seed and what the trial is. Solver settings are left out, so they compare on equal trials."""
        trial = [self.root_seed, self.method, self.N, self.B, self.signal, self.matrix, k, n, replicate]
        return int(digest(trial, 15), 16)


def digest(value: Any, length: int = 10) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:length]
