"""The transitions of some variants of the paper's algorithm."""

import job

snakemake = job.start(globals())

import contextlib
import io

from steinsense.experiments.tables import write_table
from steinsense.paper.extras.studies import run_study

effort = snakemake.params.effort
with contextlib.redirect_stderr(io.StringIO()):  # the run has a progress line of its own
    tables = run_study(snakemake.wildcards.study, min(effort["N"], 200), 2 * effort["trials"], snakemake.params.seed)
for table, path in zip(tables, snakemake.output, strict=True):
    write_table(table, path)
