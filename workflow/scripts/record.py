"""Add trials to the record."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.experiments.tables import read_trial_tables
from steinsense.paper.record.extend import extend_record

params = snakemake.params
trials = read_trial_tables(snakemake.input)
print(extend_record(trials, Path(params.folder), Path(params.shipped), params.about, params.ld50_degree))
