"""Each figure as the record has it, for the gallery."""

import job

snakemake = job.start(globals())

from steinsense.paper.record import recorded_panels
from steinsense.plots.figures import draw_figure, panel_data
from steinsense.plots.style import Output

params = snakemake.params
labels = [view["recorded"] for views in params.views for view in views]
tables = recorded_panels(params.record["trials"], params.record["transitions"], labels, params.ld50_degree)
for views, path in zip(params.views, snakemake.output, strict=True):
    panels = [panel_data(view | {"scale": "record"}, next(tables)) for view in views]
    draw_figure(views, panels, "", Output([path], params.about, dpi=110))
