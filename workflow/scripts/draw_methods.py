"""The four methods' transitions side by side."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.tables import read_table
from steinsense.plots.extras import draw_comparison
from steinsense.plots.style import Output

trials, transitions = (
    pd.concat(map(read_table, paths), ignore_index=True)
    for paths in (snakemake.input.trials, snakemake.input.transitions)
)
draw_comparison(
    trials,
    transitions,
    snakemake.params.scale,
    snakemake.params.caption,
    Output(snakemake.output, snakemake.params.about),
)
