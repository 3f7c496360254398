"""How many of the run's trials are also in the record, and whether they ended alike."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.tables import read_trial_table
from steinsense.files.atomic import write_text
from steinsense.paper.record_checks import agreement

trials = pd.concat(map(read_trial_table, snakemake.input.trials))
write_text(snakemake.output[0], agreement(trials, snakemake.params.record["trials"]) + "\n")
