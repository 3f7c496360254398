"""Success by kind of matrix."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import read_trial_table
from steinsense.plots.extras import draw_matrices
from steinsense.plots.style import Output

params = snakemake.params
draw_matrices(read_trial_table(snakemake.input.table[0]), params.caption, Output(snakemake.output, params.about))
