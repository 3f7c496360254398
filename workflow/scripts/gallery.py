"""The page that shows every figure, with where it came from."""

import job

snakemake = job.start(globals())

import json
from pathlib import Path

from steinsense.experiments.record import provenance
from steinsense.experiments.tables import read_table
from steinsense.plots.gallery import write_gallery

given, run = snakemake.input, snakemake.params.run
if given.recorded:
    about = json.loads(Path(given.recorded).read_text(encoding="utf-8")) | {"Scale": "full, redrawn from the record"}
else:
    about = provenance(run, map(read_table, dict.fromkeys(given.trials)))
links = {"transitions": given.transitions, "scorecard": given.scorecard}
write_gallery(snakemake.params.sections, read_table(given.scorecard), about, links, snakemake.output[0])
