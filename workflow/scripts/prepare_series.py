"""A series' counts, ready for trials."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.data._geo import prepare_series

prepared = prepare_series(snakemake.wildcards.accession, Path(snakemake.input[0]), snakemake.params.entry)
prepared.save(snakemake.output[0])
