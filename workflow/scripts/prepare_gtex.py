"""The GTEx counts, ready for trials."""

import job

snakemake = job.start(globals())

from steinsense.data._rnaseq import prepare_gtex
from steinsense.data._root import GTEX_FILE

prepare_gtex(GTEX_FILE).save(snakemake.output[0])
