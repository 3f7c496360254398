"""The page that shows every figure, with where it came from."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import read_trial_table
from steinsense.paper.record import trial_provenance
from steinsense.plots.gallery import write_gallery

inputs = snakemake.input
params = snakemake.params
if params.recorded:
    about = params.recorded | {"Scale": "full, redrawn from the record"}
else:
    about = trial_provenance(params.run, map(read_trial_table, dict.fromkeys(inputs.trials)))
links = {"transitions": inputs.transitions, "scorecard": inputs.scorecard}
write_gallery(params.sections, read_trial_table(inputs.scorecard), about, links, snakemake.output[0])
