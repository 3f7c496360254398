"""Run trials, or read them from the journal if they have run before."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.data._prepared import Prepared
from steinsense.experiments.design import Design
from steinsense.experiments.settings import Experiment
from steinsense.experiments.sweep import Sweep, sized_for, write_rows

params = snakemake.params
data = Prepared.load(snakemake.input[0]) if snakemake.input else None
sweep = Sweep(sized_for(Experiment(**params.experiment), data, params.max_N), Path(params.journal), data)
write_rows(sweep.run(Design(**params.design), params.units), Path(snakemake.output[0]))
