"""Run trials, or read them from the journal if they have run before."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.data._prepared import Prepared
from steinsense.experiments.design import Design
from steinsense.experiments.settings import Experiment
from steinsense.experiments.supplied import Supplied, version_of
from steinsense.experiments.sweep import Sweep, sized_for, write_rows

params = snakemake.params
for role, (text, version) in params.own.items():
    if version_of(role, text) != version:
        raise ValueError(f"{text} has changed since this run was planned")
data = Prepared.load(snakemake.input[0]) if snakemake.input else None
supplied = Supplied.of(data, **{role: text for role, (text, _) in params.own.items()})
sweep = Sweep(sized_for(Experiment(**params.experiment), supplied.data, params.max_N), Path(params.journal), supplied)
write_rows(sweep.run(Design(**params.design), params.units), Path(snakemake.output[0]))
