"""From the arguments of `phase_diagram` and `compare` to checked experiments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from steinsense.checks import decibels, fraction, whole_number
from steinsense.data.packaged import packaged_data
from steinsense.data.signals import built_in_signal
from steinsense.experiments.experiment import Experiment, Outcome, Trial
from steinsense.experiments.methods import OWN
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.run import Entry, check_data
from steinsense.experiments.user.names import function_name, name_of
from steinsense.experiments.user.supplied import Function, Supplied

SPARSITIES = [step / 20 for step in range(1, 20)]
_TRIALS = 30  # about, at each sparsity
_TRIALS_AT_A_GRID_POINT = 10
_TAKEN_NAMES = {each.name for each in fields(Experiment)} | {*Trial._fields, *Outcome._fields}
_TAKEN_NAMES |= {"format", "label", "sparsity", "delta", "seed", "success"}
_TAKEN_NAMES |= {"source", "source_rows", "fingerprint", "arithmetic"}


@dataclass(frozen=True, kw_only=True)
class Study:
    """The keywords that `phase_diagram` and `compare` share, as they were given."""

    signal: Any
    matrix: Any
    snr: float | None
    tolerance: float
    sparsities: Sequence[float] | None
    trials: int | None
    seed: int
    folder: str | Path | None
    cores: int | None
    success: Any
    metrics: Mapping[str, Function] | None
    undersamplings: Sequence[float] | None

    def sparsity_list(self) -> list[float]:
        given = np.ravel(SPARSITIES if self.sparsities is None else self.sparsities).tolist()
        if not given:
            raise ValueError("sparsities must be one or more numbers strictly between 0 and 1")
        return sorted({fraction("each of the sparsities", value) for value in given})

    def design(self) -> Design:
        trials = None if self.trials is None else whole_number("trials", self.trials)
        if self.undersamplings is None:
            return Design("adaptive", trials or _TRIALS)
        given = np.ravel(self.undersamplings).tolist()
        if not given or not all(isinstance(value, int | float) and 0 < value <= 1 for value in given):
            raise ValueError(f"undersamplings must be one or more numbers above 0 and at most 1; got {given!r:.60}")
        return Design("fixed", trials or _TRIALS_AT_A_GRID_POINT, undersamplings=sorted(given))

    def core_count(self) -> int:
        return joblib.cpu_count() if self.cores is None else whole_number("cores", self.cores)

    def entry(self, method: Any, N: int, B: int) -> Entry:
        given = {"method": method, "signal": self.signal, "matrix": self.matrix}
        names: dict[str, Any] = {role: name_of(role, value) for role, value in given.items()}
        experiment = Experiment(
            N=whole_number("N", N),
            B=whole_number("B", B),
            root_seed=whole_number("seed", self.seed, 0),
            snr=decibels("snr", self.snr),
            tolerance=fraction("tolerance", self.tolerance),
            criterion=self._criterion(),
            **names,
        )
        experiment.check()
        built_in = built_in_signal(experiment.signal)
        supplied = Supplied.of(packaged_data(built_in) if built_in else None, **given)
        check_data(experiment, supplied.data)
        supplied = replace(supplied, success=self.success if callable(self.success) else None, metrics=self._metrics())
        # A fixed grid is for maps of the error, which a look at the true X would cut off at the tolerance.
        has_metrics = bool(self.metrics) or self.undersamplings is not None
        return Entry(experiment.blind_if_needed(has_metrics), supplied)

    def _criterion(self) -> str:
        if callable(self.success):
            return OWN + function_name(self.success)
        if self.success not in (None, "error", "support"):
            raise ValueError(f'success must be "support" or a function f(estimate, X); got {self.success!r:.40}')
        return self.success or "error"

    def _metrics(self) -> dict[str, Function]:
        metrics = {} if self.metrics is None else self.metrics
        if not isinstance(metrics, Mapping) or not all(map(callable, metrics.values())):
            raise TypeError("metrics must be a dict from names to functions f(estimate, X)")
        for name in metrics:
            if not isinstance(name, str) or name in _TAKEN_NAMES:
                raise ValueError(f"a metric's name must be text that is not yet a column of the trials; got {name!r}")
        return dict(metrics)
