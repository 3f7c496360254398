"""All panels' transitions in one table, and a score for each panel."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import by_panel, read_trial_table, write_table
from steinsense.paper.scorecard import scorecard

tables = map(read_trial_table, snakemake.input.transitions)
transitions = by_panel(dict(zip(snakemake.params.panels, tables, strict=True)))
write_table(transitions, snakemake.output.transitions)
write_table(scorecard(transitions), snakemake.output.scorecard)
