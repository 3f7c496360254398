"""Copy a panel's files to its other name."""

import job

snakemake = job.start(globals())

from steinsense.files.atomic import copy

for source, target in zip(snakemake.input, snakemake.output, strict=True):
    copy(source, target)
