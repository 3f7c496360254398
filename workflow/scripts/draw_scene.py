"""The scene beside its reconstructions."""

import job

snakemake = job.start(globals())

import numpy as np

from steinsense.plots.extras import draw_scene
from steinsense.plots.style import Output

with np.load(snakemake.input.scene[0]) as scene:
    draw_scene(scene, snakemake.params.caption, Output(snakemake.output, snakemake.params.about))
