"""Recover the whole scene from a quarter of the measurements."""

import job

snakemake = job.start(globals())

import numpy as np

from steinsense.data._prepared import Prepared
from steinsense.experiments.extras import scene
from steinsense.files.atomic import atomic

effort, cube = snakemake.params.effort, Prepared.load(snakemake.input[0])
with atomic(snakemake.output[0]) as temporary:
    np.savez(temporary, **scene(cube, effort.get("scene_side"), effort.get("scene_bands"), snakemake.params.seed))
