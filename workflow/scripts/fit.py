"""Join an experiment's trials, and fit its transition."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.tables import in_order, read_trial_table, write_table

trials = in_order(pd.concat(map(read_trial_table, snakemake.input)))
write_table(trials, snakemake.output.trials)
write_table(fit_transitions(trials, snakemake.params.ld50_degree), snakemake.output.transitions)
