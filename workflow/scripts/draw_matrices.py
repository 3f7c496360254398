"""Success by kind of matrix."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import read_table
from steinsense.plots.extras import draw_matrices
from steinsense.plots.style import Output

draw_matrices(
    read_table(snakemake.input.table[0]), snakemake.params.caption, Output(snakemake.output, snakemake.params.about)
)
