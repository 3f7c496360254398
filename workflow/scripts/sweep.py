"""Run trials, or read them from the journal if they have run before."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.experiments.sweep.run import write_rows
from steinsense.paper.closing import write_counts
from steinsense.paper.trials import run_tasks

params = snakemake.params
rows, new_trials = run_tasks(params.tasks, snakemake.input, Path(params.journal), params.record)
write_rows(rows, Path(snakemake.output[0]))
write_counts(snakemake.log.counts, len(rows), new_trials)
