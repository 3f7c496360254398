"""How much work a sweep does: the keys of config/scales.yaml, and the rules that turn them into a design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from steinsense.experiments.experiment import Experiment
from steinsense.experiments.sweep.cost import trial_seconds
from steinsense.experiments.sweep.design import THINNED_REACH, Design

_FEWEST_TRIALS_IN_A_SHARD = 10


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The config's reference page explains each of these."""

    sparsities: Sequence[float] | Mapping[str, float]
    trials: int
    placement: str = "adaptive"
    max_N: float = math.inf
    max_trials: int = 0
    panel_seconds: float = 0
    costly_seconds: float = math.inf
    reduce_seconds: float = math.inf
    job_seconds: float = 600
    band: float | None = None
    pixels: int = 250
    above: int = 0
    reach: Sequence[float] = THINNED_REACH
    sparsest: Mapping[str, Any] = field(default_factory=dict)
    max_iter: int = 5000
    early_stopping: bool = True
    precision: str = "float32"

    @classmethod
    def of(cls, layers: Sequence[Mapping[str, Any]], groups: Sequence[str]) -> "Effort":
        """From a scale, and perhaps its extension. In each, the `overrides` of those groups apply in turn."""
        settings: dict[str, Any] = {}
        for layer in layers:
            settings |= layer
            for group in groups:
                settings |= layer.get("overrides", {}).get(group, {})
        return cls(**{each.name: settings[each.name] for each in fields(cls) if each.name in settings})

    @property
    def sparsity_list(self) -> tuple[float, ...]:
        if isinstance(self.sparsities, Mapping):
            step = self.sparsities["step"]
            return tuple(round(index * step, 6) for index in range(1, math.ceil(1 / step - 1e-9)))
        return tuple(sorted(self.sparsities))

    def seconds_for_one_trial_each(self, experiment: Experiment) -> float:
        """The estimated cost of one trial at every sparsity."""
        return sum(trial_seconds(experiment, sparsity) for sparsity in self.sparsity_list)

    def seconds(self, experiment: Experiment) -> float:
        """The estimated cost of a panel."""
        return self.trials * self.seconds_for_one_trial_each(experiment)

    def design(self, experiment: Experiment, trials: int | None = None) -> Design:
        """Small problems are cheap and noisy, so they get more trials, unless the config gives a number of `trials`."""
        affordable = int(self.panel_seconds / self.seconds_for_one_trial_each(experiment))
        trials = trials or max(self.trials, min(self.max_trials, affordable))
        design = Design(
            self.placement, trials, self.band, self.pixels, above=self.above, reach=self.reach, sparsest=self.sparsest
        )
        if self.placement != "grid":
            return design
        count = design.expected_trials(experiment)
        jobs_needed = math.ceil(count * trial_seconds(experiment, max(self.sparsity_list)) / self.job_seconds)
        return replace(design, shards=max(1, min(jobs_needed, count // _FEWEST_TRIALS_IN_A_SHARD)))
