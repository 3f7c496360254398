"""Fit the job's panels and draw each, and then its figure if it has one."""

import job

snakemake = job.start(globals())

from fontTools.subset import Options  # with which Matplotlib cuts a PDF's fonts down to the glyphs in use

from steinsense.paper.drawing import Drawing
from steinsense.paper.plan.views import Page

# A PDF's glyphs are already placed, so its fonts need no rules of layout. Cutting those down is a tenth of this job.
getattr(Options, "_drop_tables_default", []).extend(["GDEF", "GPOS", "GSUB", "MATH"])

params = snakemake.params
drawing = Drawing(**params.drawing)
drawing.fit(params.get("compared") or params.panels, snakemake.input.sweeps)
for view in params.get("panels", []):
    drawing.draw_panel(view)
if page := params.get("page"):
    drawing.draw_page(Page(**page))
if compared := params.get("compared"):
    drawing.draw_methods(compared)
