"""A series' counts, ready for trials."""

import job

snakemake = job.start(globals())

from steinsense.paper.series import Sources

accession = snakemake.wildcards.accession
sources = Sources(snakemake.params.downloads, {accession: snakemake.params.entry})
# The input is a copy of this file, under a name that does not say what it is.
table = sources.series(accession).offline().table()
sources.prepared(accession, table).save(snakemake.output[0])
