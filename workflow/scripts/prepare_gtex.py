"""The GTEx counts, ready for trials."""

import job

snakemake = job.start(globals())

from steinsense.data.rnaseq import prepare_gtex
from steinsense.data.root import GTEX_FILE

prepare_gtex(GTEX_FILE).save(snakemake.output[0])
