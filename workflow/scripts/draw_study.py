"""Variants of the paper's algorithm, side by side."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import read_trial_table
from steinsense.plots.extras import draw_study
from steinsense.plots.style import Output

params = snakemake.params
draw_study(read_trial_table(snakemake.input.table), params.caption, Output(snakemake.output, params.about))
