"""Each method's trials through each kind of matrix."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.experiments.extras import matrices
from steinsense.experiments.tables import write_table

params = snakemake.params
trials = 3 * params.effort["trials"]
write_table(matrices(params.effort["N"], trials, params.seed, Path(params.journal)), snakemake.output[0])
