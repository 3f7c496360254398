"""AMP's error at each iteration, beside what state evolution predicts."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import write_table
from steinsense.paper.extras.evolution import measure_evolution

write_table(measure_evolution(snakemake.params.effort["evolution_N"], snakemake.params.seed), snakemake.output[0])
