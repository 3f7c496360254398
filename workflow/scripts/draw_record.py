"""Each figure as the record has it, for the gallery."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.record import panels_of
from steinsense.plots.figures import draw_page, shown
from steinsense.plots.style import Output

params, published = snakemake.params, pd.read_csv(snakemake.input.published)
labels = [view["recorded"] for views in params.views for view in views]
tables = panels_of(params.record["trials"], params.record["transitions"], labels)
for views, path in zip(params.views, snakemake.output, strict=True):
    panels = [shown(view | {"scale": "record"}, next(tables), published) for view in views]
    draw_page(views, panels, "", Output([path], params.about), dpi=110)
