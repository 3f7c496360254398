"""Run a sample of the record's trials again."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.data.prepared import Prepared
from steinsense.paper.record.checks import check_record

params = snakemake.params
data = {Path(path).stem: prepared for path in snakemake.input if (prepared := Prepared.load(path)).values.size}
print(check_record(Path(params.record, "trials.csv.gz"), data, params.sample, params.seed, params.max_seconds))
