"""Split the record into each panel's tables."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import write_table
from steinsense.paper.record import recorded_panels

params = snakemake.params
outputs = snakemake.output
tables = recorded_panels(params.record["trials"], params.record["transitions"], params.panels, params.ld50_degree)
for (trials, transitions), trials_path, transitions_path in zip(
    tables, outputs.trials, outputs.transitions, strict=True
):
    write_table(trials, trials_path)
    write_table(transitions, transitions_path)
