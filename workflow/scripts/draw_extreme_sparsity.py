"""Theorem 10.1 as a picture."""

import job

snakemake = job.start(globals())

from steinsense.plots.style import Output
from steinsense.plots.theory import draw_extreme_sparsity

draw_extreme_sparsity(snakemake.params.caption, Output(snakemake.output, snakemake.params.about))
