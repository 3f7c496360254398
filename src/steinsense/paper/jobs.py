"""A panel's sweep as the workflow runs it: cut into jobs, each with the time and memory to ask of a cluster."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

from steinsense.data.signals import Signal, built_in_signal
from steinsense.experiments.experiment import Experiment, digest
from steinsense.experiments.sweep.cost import rough_undersampling, trial_seconds
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.placement import SURVEY_ABOVE
from steinsense.experiments.sweep.run import Unit
from steinsense.experiments.trial.memory import trial_bytes
from steinsense.experiments.versions import code_version

_START_MINUTES = 5  # for a job to start and compile
_TIME_MARGIN = 2  # how many times longer than its estimate a job may take
# Two nested Snakemake processes take 260 MB, and Python with Numba's compiler takes as much again. The rest is a
# margin.
_BASE_MEGABYTES = 1000


@dataclass(frozen=True, kw_only=True)
class SweepPlan:
    name: str  # by which `Plan.sweep_named` finds it again
    experiment: Experiment  # for a count table, the job takes N and B from the table itself, with N at most max_N
    design: Design
    sparsities: tuple[float, ...]
    max_N: float
    job_seconds: float
    own: Mapping[str, tuple[str, str]]  # for each role that the user supplies: as the config names it, and its version
    label: str = ""  # in a paired figure
    partners: tuple["SweepPlan", ...] = ()  # all those of its figure and size, if that is paired. The first runs them.

    @property
    def real_signal(self) -> Signal | None:
        """The built-in real data that it needs, if any."""
        signal = built_in_signal(self.experiment.signal)
        return signal if signal and signal.family else None

    @cached_property
    def parts(self) -> list[list[Unit]]:
        """The units of each job."""
        parts: list[list[Unit]] = [[]]
        filled = 0.0
        for sparsity in self.sparsities:
            seconds = self.seconds([(sparsity, 0)])
            for shard in range(self.design.shards):
                if parts[-1] and filled + seconds > self.job_seconds:
                    parts.append([])
                    filled = 0.0
                parts[-1].append((sparsity, shard))
                filled += seconds
        return parts

    @cached_property
    def key(self) -> str:
        """The name of its folder. The hash changes with anything that could change its table."""
        settings = [
            asdict(self.experiment),
            asdict(self.design),
            self.parts,
            self.max_N,
            [version for _, version in self.own.values()],
            [self.label, *(partner.key for partner in self.partners)],
            code_version("experiments.sweep.run"),
        ]
        return f"{self.experiment.slug}-{self.name}-{digest(settings)}"

    def seconds(self, units: Sequence[Unit]) -> float:
        """About how long those take on one core."""
        trials = self.design.expected_trials(self.experiment) / self.design.shards
        experiments = [each.experiment for each in self.partners or [self]]
        each = sum(trial_seconds(experiment, sparsity) for experiment in experiments for sparsity, _ in units)
        return trials * len(experiments) * each

    def minutes(self, units: Sequence[Unit]) -> int:
        """To ask of a cluster."""
        return _START_MINUTES + math.ceil(_TIME_MARGIN * self.seconds(units) / 60)

    def megabytes(self, units: Sequence[Unit]) -> int:
        """To ask of a cluster: enough for the highest trial that may be placed."""
        experiment = self.experiment
        transition = rough_undersampling(experiment, max(sparsity for sparsity, _ in units))
        highest = min(1.0, transition + self.design.band_for(experiment) + SURVEY_ABOVE)
        return _BASE_MEGABYTES + trial_bytes(experiment, round(highest * experiment.unknowns)) // 10**6

    def resumptions(self, max_minutes: int) -> int:
        """How often its longest job may reach that limit, and so need another attempt."""
        return (max(map(self.minutes, self.parts)) - 1) // max_minutes

    def check_fits(self, max_minutes: int) -> None:
        """A job resumes from its finished trials, so it must have time for one."""
        experiment = self.experiment
        sparsity = max(self.sparsities)
        minutes = _TIME_MARGIN * trial_seconds(experiment, sparsity) / 60
        if minutes > max_minutes:
            raise ValueError(
                f"one trial of {experiment.method} on {experiment.signal} at N = {experiment.N}, B = {experiment.B} "
                f"and sparsity {sparsity} needs up to {math.ceil(minutes)} minutes, "
                f"and max_job_minutes is {max_minutes}"
            )


def sweep_name_in(key: str) -> str:
    """The `name` in a sweep's `key`."""
    return key.partition("-")[2].partition("-")[0]


def seconds_that_fit(max_minutes: int) -> float:
    """The estimated length of the longest job that would ask a cluster for no more than that."""
    return 60 * max(max_minutes - _START_MINUTES, 1) / _TIME_MARGIN
