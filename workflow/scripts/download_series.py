"""Fetch a GEO series' count table."""

import job

snakemake = job.start(globals())

from steinsense.data._download import Fetcher
from steinsense.data._geo import count_file
from steinsense.files.atomic import copy

fetching = snakemake.params.fetching
fetcher = Fetcher.from_settings(fetching)
table = count_file(snakemake.wildcards.accession, fetcher, snakemake.params.file, fetching["geo"])
if not (fetcher.folder / table.name).exists():
    copy(table, fetcher.folder / table.name)  # so that later runs have it without the mirror
copy(table, snakemake.output[0])
