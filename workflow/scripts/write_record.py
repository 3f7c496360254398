"""Gather the full scale's tables into the record."""

import job

snakemake = job.start(globals())

from steinsense.experiments.record import write_provenance
from steinsense.experiments.tables import by_panel, scorecard, write_table

given, made, panels = snakemake.input, snakemake.output, snakemake.params.panels
trials, transitions = by_panel(panels, given.trials), by_panel(panels, given.transitions)
write_table(trials, made.trials)
write_table(transitions, made.transitions)
write_table(scorecard(transitions, given.published), made.scorecard)
write_provenance(snakemake.params.run, trials, made.provenance)
