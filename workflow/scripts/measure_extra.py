"""Measure what one of our own figures shows."""

import job

snakemake = job.start(globals())

import contextlib
import io
from pathlib import Path

from steinsense.paper.closing import write_counts
from steinsense.paper.extras.measure import measure

params = snakemake.params
folders = Path(params.journal), Path(snakemake.output[0])
with contextlib.redirect_stderr(io.StringIO()):  # the run has a progress bar of its own
    counts = measure(snakemake.wildcards.extra, params.effort, params.seed, snakemake.input, *folders)
write_counts(snakemake.log.counts, *counts)
