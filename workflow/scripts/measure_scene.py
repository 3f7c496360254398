"""Recover the whole scene from a quarter of the measurements."""

import job

snakemake = job.start(globals())

import numpy as np

from steinsense.data.prepared import Prepared
from steinsense.files.atomic import atomic
from steinsense.paper.extras.scene import measure_scene

effort = snakemake.params.effort
cube = Prepared.load(snakemake.input[0])
scene = measure_scene(cube, effort.get("scene_side"), effort.get("scene_bands"), snakemake.params.seed)
with atomic(snakemake.output[0]) as temporary:
    np.savez(temporary, **scene)
