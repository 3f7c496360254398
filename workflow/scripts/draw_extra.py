"""Draw one of our own figures."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.paper.extras.draw import draw_extra
from steinsense.plots.style import Output

draw_extra(snakemake.wildcards.extra, Path(*snakemake.input), Output(snakemake.output, snakemake.params.about))
