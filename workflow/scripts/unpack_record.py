"""Split the record into each panel's tables."""

import job

snakemake = job.start(globals())

from steinsense.experiments.record import panels_of
from steinsense.experiments.tables import write_table

tables = panels_of(snakemake.input.trials, snakemake.input.transitions, snakemake.params.panels)
for pair, *paths in zip(tables, snakemake.output.trials, snakemake.output.transitions, strict=True):
    for table, path in zip(pair, paths, strict=True):
        write_table(table, path)
