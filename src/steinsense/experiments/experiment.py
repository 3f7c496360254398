"""What an experiment is. All that can change a trial's outcome is in `Experiment` or in its method's `arithmetic`."""

import hashlib
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from steinsense.data.signals import built_in_signal

from .matrices import MATRICES
from .methods import METHODS, OWN, Method, method_named

PAPERS_TOLERANCE = 1e-3  # the relative error under which the paper counts a success
TABLE_FORMAT = 1  # of trials, transitions and the record

_SMALLEST_N = 10
_SEED_DIGITS = 15  # hexadecimal, so that a seed fits a 64-bit integer
_LONGEST_NAME_IN_A_PATH = 40
# Stored trials were filed before these settings existed. So they count towards a folder's name only when they are set.
LATER_SETTINGS = {"cutoff": "relative", "paired": False, "criterion": "error", "blind": False}


class Trial(NamedTuple):
    """Which of an experiment's trials."""

    k: int  # the rows of X that are not zero
    n: int  # the measurements
    replicate: int  # counts the trials with the same k and n, from 0


class Outcome(NamedTuple):
    error: float  # ‖estimate − X‖/‖X‖, to six digits
    iterations: int
    stopped: str  # why

    @property
    def success(self) -> bool:
        """By the paper's tolerance."""
        return self.error < PAPERS_TOLERANCE


class Finished(NamedTuple):
    """All that is kept of a trial."""

    outcome: Outcome
    seconds: float  # that the method took
    measures: Mapping[str, float] = {}  # the user's metrics, and "success" unless the error decides that


@dataclass(frozen=True)
class Experiment:
    """One method on one kind of problem. Its trials differ in their sparsity k/N and undersampling n/N."""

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
    tolerance: float = PAPERS_TOLERANCE
    cutoff: str = "relative"  # the rule for the rank of S: ours, or the authors' "absolute" one
    paired: bool = False  # whether it gets the same problems as every other method that is paired
    criterion: str = "error"  # of success: "error" under the tolerance, the right "support", or a user's function
    blind: bool = False  # whether one of the paper's methods must stop by itself, and not by a look at the true X

    @property
    def algorithm(self) -> Method:
        """The record behind the name in `method`."""
        return method_named(self.method)

    @property
    def unknowns(self) -> int:
        """The number of columns of A."""
        return self.N * self.B if self.algorithm.is_array_sensing else self.N

    @property
    def keeps_an_operator(self) -> bool:
        """Whether its A is never written out as a matrix."""
        kind = MATRICES.get(self.matrix)
        return bool(
            kind
            and kind.is_operator
            and (self.algorithm.is_general or self.method.startswith(OWN))
            and not self.algorithm.is_amp
        )

    @property
    def is_own(self) -> bool:
        """Whether any part of it is the user's."""
        return any(name.startswith(OWN) for name in (self.method, self.signal, self.matrix))

    @property
    def has_the_papers_conditions(self) -> bool:
        """Whether theory applies: a real signal, a Gaussian A, no noise, and the paper's criterion of success."""
        signal = built_in_signal(self.signal)
        is_complex = signal is not None and signal.is_complex
        is_judged_alike = (self.criterion, self.tolerance) == ("error", PAPERS_TOLERANCE)
        return self.matrix == "gaussian" and self.snr == math.inf and is_judged_alike and not is_complex

    @property
    def slug(self) -> str:
        """A name that is safe in a path, whatever a user's names hold."""
        return f"{_safe(self.method)}_N{self.N}_B{self.B}_{_safe(self.signal)}"

    def for_comparing(self) -> "Experiment":
        """Paired. A user's method gets its problems in double precision, so then every method does."""
        return replace(self, paired=True, precision="float64")

    def blind_if_needed(self, has_metrics: bool = False) -> "Experiment":
        """Stopping at the true X is a shortcut that holds only with no noise, and with the error as the one measure."""
        has_other_measures = has_metrics or self.criterion != "error"
        is_stepped = self.algorithm.start is not None or self.algorithm.is_amp
        return replace(self, blind=is_stepped and (self.snr < math.inf or has_other_measures))

    def succeeded(self, finished: Finished) -> bool:
        return bool(finished.measures.get("success", finished.outcome.error < self.tolerance))

    def settings(self) -> dict[str, Any]:
        """What names its folder in the journal."""
        return {key: value for key, value in asdict(self).items() if (key, value) not in LATER_SETTINGS.items()}

    def trial_name(self, trial: Trial) -> str:
        return f"the trial N = {self.N}, B = {self.B}, k = {trial.k}, n = {trial.n}, replicate {trial.replicate}"

    def nonzero_rows(self, sparsity: float) -> int:
        return nonzero_rows(sparsity, self.N)

    def seed(self, trial: Trial) -> int:
        """A hash of the root seed and of what the trial is.

        The solver's settings and a user's own names are left out, so that they are compared on equal problems.
        """
        method = OWN if self.paired else self.method
        method, signal, matrix = (OWN if name.startswith(OWN) else name for name in (method, self.signal, self.matrix))
        return int(digest([self.root_seed, method, self.N, self.B, signal, matrix, *trial], _SEED_DIGITS), 16)

    def check(self) -> None:
        """Raise ValueError if its method can't run it."""
        risk = self.algorithm.risk
        if self.N < _SMALLEST_N or self.B < 1:
            raise ValueError(f"a sweep needs N >= {_SMALLEST_N} and B >= 1; got N = {self.N}, B = {self.B}")
        if risk and self.B < risk.least_B:
            raise ValueError(f"the denoiser of {self.method} needs B >= {risk.least_B}; got B = {self.B}")
        if self.cutoff != "relative" and not self.algorithm.estimates_covariance:
            names = " and ".join(name for name, method in METHODS.items() if method.estimates_covariance)
            raise ValueError(f"cutoff is about the covariance S, which only {names} estimate; got {self.method}")


def trial_row(experiment: Experiment, sparsity: float, trial: Trial, finished: Finished) -> dict[str, Any]:
    """The first columns of a table of trials."""
    return {
        "format": TABLE_FORMAT,
        **vars(experiment),
        "sparsity": sparsity,
        "k": trial.k,
        "n": trial.n,
        "delta": round(trial.n / experiment.unknowns, 6),
        "replicate": trial.replicate,
        "seed": experiment.seed(trial),
        **finished.outcome._asdict(),
        "success": int(experiment.succeeded(finished)),
    }


def check_can_be_paired(experiments: Sequence[Experiment]) -> None:
    """Raise ValueError unless they can have the same problems, and are judged alike."""
    if len({experiment.algorithm.is_array_sensing for experiment in experiments}) > 1:
        raise ValueError("array sensing has a matrix of another shape, so it can't be paired with the other methods")
    for name in ("signal", "matrix", "snr", "tolerance", "root_seed"):
        if len({getattr(experiment, name) for experiment in experiments}) > 1:
            raise ValueError(f"methods that are paired must have the same {name.removeprefix('root_')}")


def nonzero_rows(sparsity: float, N: int) -> int:
    """k: the nearest whole number of rows, but neither none nor all."""
    return min(max(round(sparsity * N), 1), N - 1)


def digest(value: Any, length: int = 10) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:length]


def _safe(name: str) -> str:
    """Without the arguments of a partial function, which the names of stored folders have never had."""
    return re.sub(r"[^A-Za-z0-9_]+", "_", re.sub(r"(?<=\w)\(.*\)$", "", name))[:_LONGEST_NAME_IN_A_PATH]
