"""The scene's wavelet details: three bands, in three orientations each."""

import job

snakemake = job.start(globals())

from steinsense.data.indian_pines import subband
from steinsense.data.prepared import Prepared

scene = Prepared.load(snakemake.input[0])
for index, path in enumerate(snakemake.output):
    subband(scene, index // 3 + 1, index % 3).save(path)
