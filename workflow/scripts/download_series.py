"""Fetch a GEO series' count table and its SOFT file."""

import job

snakemake = job.start(globals())

from steinsense.files.atomic import copy
from steinsense.paper.series import Sources, fetch_series

accession = snakemake.wildcards.accession
sources = Sources(snakemake.params.downloads, {accession: {"file": snakemake.params.file}})
table = fetch_series(sources.series(accession))
downloaded = sources.fetcher.folder / table.name
if not downloaded.exists():
    copy(table, downloaded)  # so that later runs have it without the mirror
copy(table, snakemake.output[0])
