"""The page that shows every figure, and the tables of the whole run."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.paper.gallery import Gallery
from steinsense.paper.plan.layout import Layout
from steinsense.paper.plan.views import Page

params = snakemake.params
layout = Layout(params.drawing["scale"], params.drawing["prefix"])
gallery = Gallery(layout, [Page(**page) for page in params.pages], params.added_series, params.extras)
gallery.write(dict(snakemake.output.items()), params.drawing["about"], Path(params.drawing["record_folder"]))
