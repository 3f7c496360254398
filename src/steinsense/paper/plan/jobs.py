"""Sweeps as the workflow runs them: cut or packed into jobs, each with the time and memory to ask of a cluster."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

from steinsense.data.signals import built_in_signal
from steinsense.experiments.experiment import Experiment, digest
from steinsense.experiments.sweep.cost import rough_undersampling, trial_seconds
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.placement import SURVEY_ABOVE
from steinsense.experiments.trial.memory import trial_bytes
from steinsense.experiments.versions import code_version

_START_MINUTES = 5  # for a job to start and compile
_TIME_MARGIN = 2  # how many times longer than its estimate a job may take
# Two nested Snakemake processes take 260 MB, and Python with Numba's compiler takes as much again. The rest is a
# margin.
_BASE_MEGABYTES = 1000
# What decides which trials a job has, and what its table says of them. A method's numerical code counts through the
# `arithmetic` that methods.py states.
_SWEEP_CODE = (
    "experiments/experiment.py",
    "experiments/methods.py",
    "experiments/sweep",
    "experiments/user",
    "paper/trials.py",
    "theory/minimax.py",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepPlan:
    panel: str  # its label
    experiment: Experiment  # for a count table, the job takes N and B from the table itself, with N at most max_N
    design: Design
    sparsities: tuple[float, ...]
    max_N: float
    job_seconds: float
    own: Mapping[str, tuple[str, str]]  # for each role that the user supplies: as the config names it, and its version
    label: str = ""  # in a paired figure
    partners: tuple["SweepPlan", ...] = ()  # all those of its figure and size, if that is paired. The first runs them.

    @property
    def members(self) -> tuple["SweepPlan", ...]:
        """The sweeps that run when it does."""
        return self.partners or (self,)

    @property
    def real_signal(self) -> str:
        """The name of the built-in real data that it needs, if any."""
        signal = built_in_signal(self.experiment.signal)
        return signal.name if signal and signal.family else ""

    def trials(self, sparsity: float) -> int:
        """About how many each member runs there."""
        return self.design.at(sparsity).expected_trials(self.experiment) * len(self.members)

    def seconds(self, sparsity: float) -> float:
        """About how long all its members take there, on one core."""
        return self.trials(sparsity) * sum(trial_seconds(each.experiment, sparsity) for each in self.members)

    def megabytes(self, sparsity: float) -> int:
        """To ask of a cluster: enough for the highest trial that may be placed."""
        experiment = self.experiment
        reach = max(self.design.band_for(experiment) + SURVEY_ABOVE, self.design.at(sparsity).reach[1])
        n = round(min(1.0, rough_undersampling(experiment, sparsity) + reach) * experiment.unknowns)
        return _BASE_MEGABYTES + max(trial_bytes(each.experiment, n) for each in self.members) // 10**6


@dataclass(frozen=True)
class Job:
    """Some of the trials of one or more sweeps."""

    units: list[tuple[SweepPlan, float, int]]  # each is a sweep, one of its sparsities, and a shard of the trials there

    @property
    def seconds(self) -> float:
        return sum(sweep.seconds(sparsity) / sweep.design.shards for sweep, sparsity, _ in self.units)

    @property
    def minutes(self) -> int:
        """To ask of a cluster."""
        return _START_MINUTES + math.ceil(_TIME_MARGIN * self.seconds / 60)

    @property
    def megabytes(self) -> int:
        return max(sweep.megabytes(sparsity) for sweep, sparsity, _ in self.units)

    @property
    def real_signals(self) -> list[str]:
        return sorted({sweep.real_signal for sweep, _, _ in self.units} - {""})

    def tasks(self) -> list[dict[str, Any]]:
        """What `paper.trials` runs, as plain values."""
        return [
            _task(sweep, [unit[1:] for unit in units]) for sweep, units in groupby(self.units, lambda unit: unit[0])
        ]

    def check_fits(self, max_minutes: int) -> None:
        """A job that reaches the limit resumes from its finished trials, so it must have time for one."""
        for sweep, sparsity, _ in self.units:
            experiment = sweep.experiment
            minutes = _TIME_MARGIN * trial_seconds(experiment, sparsity) / 60
            if minutes > max_minutes:
                raise ValueError(
                    f"one trial of {experiment.method} on {experiment.signal} at N = {experiment.N}, "
                    f"B = {experiment.B} and sparsity {sparsity} needs up to {math.ceil(minutes)} minutes, "
                    f"and max_job_minutes is {max_minutes}"
                )


def jobs_of(sweeps: Iterable[SweepPlan]) -> dict[str, Job]:
    """The jobs that run those sweeps, by their names. A name changes with anything that could change the table."""
    jobs: list[Job] = []
    filled = math.inf
    leaders = [sweep for sweep in sweeps if sweep.panel == sweep.members[0].panel]
    for sweep in leaders:
        for sparsity in sweep.sparsities:
            seconds = sweep.seconds(sparsity) / sweep.design.shards
            for shard in range(sweep.design.shards):
                if filled + seconds > sweep.job_seconds:
                    jobs.append(Job([]))
                    filled = 0.0
                jobs[-1].units.append((sweep, sparsity, shard))
                filled += seconds
    settings = [_task(sweep, sweep.sparsities) for sweep in leaders]
    reads_a_users_file = any("signal" in sweep.own for sweep in leaders)
    code = code_version(*_SWEEP_CODE, *["files"] * reads_a_users_file)
    key = digest([settings, [len(job.units) for job in jobs], code])
    return {f"{key}-{index}": job for index, job in enumerate(jobs)}


def _task(sweep: SweepPlan, units: Iterable[Any]) -> dict[str, Any]:
    members = [
        {"panel": each.panel, "experiment": asdict(each.experiment), "own": dict(each.own), "label": each.label}
        for each in sweep.members
    ]
    about = {"design": asdict(sweep.design), "max_N": sweep.max_N, "signal": sweep.real_signal}
    return {"members": members, "units": list(units), **about}


def seconds_that_fit(max_minutes: int) -> float:
    """The estimated length of the longest job that would ask a cluster for no more than that."""
    return 60 * max(max_minutes - _START_MINUTES, 1) / _TIME_MARGIN
