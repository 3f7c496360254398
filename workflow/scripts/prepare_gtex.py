"""The GTEx counts, ready for trials."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.data._geo import prepare_gtex

prepare_gtex(Path(snakemake.input[0])).save(snakemake.output[0])
