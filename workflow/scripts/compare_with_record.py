"""How many of the run's trials are also in the record, and whether they ended alike."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.record import agreement
from steinsense.experiments.tables import read_table
from steinsense.files.atomic import write_text

trials = pd.concat(map(read_table, snakemake.input.trials))
write_text(snakemake.output[0], agreement(trials, snakemake.params.record["trials"]) + "\n")
