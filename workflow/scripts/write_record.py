"""Add the full scale's trials to the record, and fit them all."""

import job

snakemake = job.start(globals())

import json
from pathlib import Path

from steinsense.experiments.experiment import TABLE_FORMAT
from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.tables import by_panel, read_trial_table, write_table
from steinsense.files.atomic import write_text
from steinsense.paper.record import extended_record, trial_provenance
from steinsense.paper.scorecard import scorecard

params = snakemake.params
outputs = snakemake.output
new = dict(zip(params.panels, map(read_trial_table, snakemake.input.trials), strict=True))
panels = extended_record(new, Path(params.old_trials))
transitions = by_panel({label: fit_transitions(trials, params.ld50_degree) for label, trials in panels.items()})
provenance = trial_provenance(params.run, panels.values()) | {"Format": TABLE_FORMAT}
write_table(by_panel(panels), outputs.trials)
write_table(transitions, outputs.transitions)
write_table(scorecard(transitions), outputs.scorecard)
write_text(outputs.provenance, json.dumps(provenance, indent=2) + "\n")
