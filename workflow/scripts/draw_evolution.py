"""Predicted against observed error."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import read_table
from steinsense.plots.extras import draw_evolution
from steinsense.plots.style import Output

draw_evolution(
    read_table(snakemake.input.table[0]), snakemake.params.caption, Output(snakemake.output, snakemake.params.about)
)
