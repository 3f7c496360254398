"""Variants of the paper's algorithm, side by side."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.tables import read_table
from steinsense.plots.extras import draw_study
from steinsense.plots.style import Output

given, params = snakemake.input, snakemake.params
draw_study(
    read_table(given.table), pd.read_csv(given.published), params.caption, Output(snakemake.output, params.about)
)
