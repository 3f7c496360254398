"""Fit the job's panels and draw each, and then its figure if it has one."""

import job

snakemake = job.start(globals())

from steinsense.paper.drawing import Drawing
from steinsense.paper.plan.views import Page

params = snakemake.params
drawing = Drawing(**params.drawing)
drawing.fit(params.get("compared") or params.panels, snakemake.input.sweeps)
for view in params.get("panels", []):
    drawing.draw_panel(view)
if page := params.get("page"):
    drawing.draw_page(Page(**page))
if compared := params.get("compared"):
    drawing.draw_methods(compared)
