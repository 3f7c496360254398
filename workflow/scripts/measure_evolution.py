"""AMP's error at each iteration, beside what state evolution predicts."""

import job

snakemake = job.start(globals())

from steinsense.experiments.extras import evolution
from steinsense.experiments.tables import write_table

write_table(evolution(snakemake.params.effort["evolution_N"], snakemake.params.seed), snakemake.output[0])
