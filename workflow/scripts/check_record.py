"""Run a sample of the record's trials again."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.data.prepared import Prepared
from steinsense.paper.record_checks import check_record

params = snakemake.params
data = {Path(path).stem: Prepared.load(path) for path in snakemake.input.prepared}
print(check_record(params.record, data, params.sample, params.seed, params.max_seconds))
