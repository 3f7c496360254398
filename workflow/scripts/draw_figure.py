"""A panel on a page of its own, or a figure's panels above its caption."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.tables import read_table
from steinsense.plots.figures import draw_page, shown
from steinsense.plots.style import Output

given, params = snakemake.input, snakemake.params
published = pd.read_csv(given.published)
recorded = pd.read_csv(params.record["transitions"], dtype={"panel": str}) if params.record else None
tables = zip(map(read_table, given.trials), map(read_table, given.transitions), strict=True)
panels = [shown(view, next(tables), published, recorded) for view in params.views if "widths" not in view]
draw_page(
    params.views, panels, params.get("caption", ""), Output(snakemake.output, params.about), params.get("overlay")
)
