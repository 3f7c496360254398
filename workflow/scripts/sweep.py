"""Run trials, or read them from the journal if they have run before."""

from dataclasses import replace

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.data.prepared import Prepared
from steinsense.experiments.experiment import Experiment
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.run import Sweep, sized_for, write_rows
from steinsense.experiments.user.names import version_of
from steinsense.experiments.user.supplied import Supplied
from steinsense.paper.progress import write_counts

params = snakemake.params
data = Prepared.load(snakemake.input.data[0]) if snakemake.input.data else None
sweeps = {}
for member in params.members:  # just one, unless the figure is paired
    for role, (name, planned_version) in member["own"].items():
        if version_of(role, name) != planned_version:
            raise ValueError(f"{name} has changed since this run was planned")
    supplied = Supplied.of(data, **{role: name for role, (name, _) in member["own"].items()})
    experiment = sized_for(Experiment(**member["experiment"]), supplied.data, params.max_N)
    sweeps[member["label"]] = Sweep(experiment, Path(params.journal), replace(supplied, label=member["label"]))

first, *partners = sweeps.values()
first.run(Design(**params.design), params.units, partners)
rows = sweeps[params.label].rows
write_rows(rows, Path(snakemake.output[0]))
write_counts(snakemake.log.counts, len(rows), sum(sweep.new_trials for sweep in sweeps.values()))
