"""Download real data if need be, and make them ready for trials."""

import job

snakemake = job.start(globals())

import sys
from pathlib import Path

from steinsense.paper.closing import stand_in_line, unavailable
from steinsense.paper.sources import Sources

sources = Sources(snakemake.params.downloads, snakemake.params.entries)
for path in snakemake.output:
    sources.prepare(Path(path).stem).save(path)
for name in unavailable(snakemake.output):
    print(f"{name} is unavailable. {stand_in_line(name)}", file=sys.stderr)
