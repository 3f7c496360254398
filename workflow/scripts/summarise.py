"""All panels' transitions in one table, and a score for each panel."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import by_panel, scorecard, write_table

transitions = by_panel(snakemake.params.panels, snakemake.input.transitions)
write_table(transitions, snakemake.output.transitions)
write_table(scorecard(transitions, snakemake.input.published), snakemake.output.scorecard)
