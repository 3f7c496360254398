"""Run trials, or read them from the journal if they have run before."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.data._prepared import Prepared
from steinsense.experiments.experiment import Experiment
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.run import Sweep, sized_for, write_rows
from steinsense.experiments.user.supplied import Supplied, version_of
from steinsense.paper.progress import write_counts

params = snakemake.params
for role, (name, planned_version) in params.own.items():
    if version_of(role, name) != planned_version:
        raise ValueError(f"{name} has changed since this run was planned")
data = Prepared.load(snakemake.input[0]) if snakemake.input else None
supplied = Supplied.of(data, **{role: name for role, (name, _) in params.own.items()})
experiment = sized_for(Experiment(**params.experiment), supplied.data, params.max_N)
sweep = Sweep(experiment, Path(params.journal), supplied)
rows = sweep.run(Design(**params.design), params.units)
write_rows(rows, Path(snakemake.output[0]))
write_counts(snakemake.log.counts, len(rows), sweep.new_trials)
