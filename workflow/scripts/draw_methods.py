"""The four methods' transitions side by side."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.tables import read_trial_table
from steinsense.plots.extras import draw_methods
from steinsense.plots.style import Output

params = snakemake.params
trials = pd.concat(map(read_trial_table, snakemake.input.trials), ignore_index=True)
transitions = pd.concat(map(read_trial_table, snakemake.input.transitions), ignore_index=True)
draw_methods(trials, transitions, params.scale, params.caption, Output(snakemake.output, params.about))
