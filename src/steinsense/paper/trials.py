"""The job that runs trials, or reads them from the journal if they have run before."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from steinsense.data.prepared import Prepared
from steinsense.experiments.experiment import Experiment
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.run import Entry, Row, run_sweeps, sized_for
from steinsense.experiments.user.names import version_of
from steinsense.experiments.user.supplied import Supplied


def run_tasks(
    tasks: Sequence[Mapping[str, Any]], data_files: Sequence[str], journals: Path, record: str = ""
) -> tuple[list[Row], int]:
    """The rows of a job's table, and how many of those trials are new. `tasks` are as `Job.tasks` gives them.

    With the folder of a `record`, its trials count as finished. A task whose data are unavailable has no rows.
    """
    prepared = {Path(path).stem: Prepared.load(path) for path in data_files}
    rows: list[Row] = []
    new_trials = 0
    for task in tasks:
        data = prepared.get(task["signal"])
        if data and not data.values.size:
            continue
        entries = [_entry(member, data, task["max_N"]) for member in task["members"]]
        if record:
            from .record.store import Record  # on first use, since pandas would double this job's start-up

            Record(Path(record)).copy_to_journal(entries[0].experiment, journals)
        sweeps = run_sweeps(entries, Design(**task["design"]), task["units"], journals)
        for member, sweep in zip(task["members"], sweeps, strict=True):
            rows += [{"panel": member["panel"], **row} for row in sweep.rows]
            new_trials += sweep.new_trials
    return rows, new_trials


def _entry(member: Mapping[str, Any], data: Prepared | None, max_N: float) -> Entry:
    for role, (name, planned_version) in member["own"].items():
        if version_of(role, name) != planned_version:
            raise ValueError(f"{name} has changed since this run was planned")
    supplied = Supplied.of(data, **{role: name for role, (name, _) in member["own"].items()})
    experiment = sized_for(Experiment(**member["experiment"]), supplied.data, max_N)
    return Entry(experiment, replace(supplied, label=member["label"]))
