"""Join an experiment's trials, and fit its transition."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.tables import fit_transitions, in_order, read_table, write_table

trials = in_order(pd.concat(map(read_table, snakemake.input)))
write_table(trials, snakemake.output.trials)
write_table(fit_transitions(trials), snakemake.output.transitions)
