"""Each method's trials through each kind of matrix."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.experiments.sweep.run import write_rows
from steinsense.paper.extras.matrices import measure_matrices
from steinsense.paper.progress import write_counts

params = snakemake.params
sweeps = measure_matrices(params.effort["N"], 3 * params.effort["trials"], params.seed, Path(params.journal))
rows = [row for sweep in sweeps for row in sweep.rows]
write_rows(rows, Path(snakemake.output[0]))
write_counts(snakemake.log.counts, len(rows), sum(sweep.new_trials for sweep in sweeps))
