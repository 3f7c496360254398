"""Join an experiment's trials, and fit its transition."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.tables import fit_transitions, read_table, write_table

trials = pd.concat(map(read_table, snakemake.input)).sort_values(["sparsity", "n", "replicate"])
write_table(trials, snakemake.output.trials)
write_table(fit_transitions(trials), snakemake.output.transitions)
