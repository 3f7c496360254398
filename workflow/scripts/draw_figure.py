"""A panel on a page of its own, or a figure's panels above its caption."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.tables import read_trial_table
from steinsense.plots.figures import draw_figure, panel_data
from steinsense.plots.overlay import draw_overlay
from steinsense.plots.style import Output

params = snakemake.params
recorded = pd.read_csv(params.record["transitions"], dtype={"panel": str}) if params.record else None
with_trials = [view for view in params.views if "widths" not in view]
panels = [
    panel_data(view, (read_trial_table(trials), read_trial_table(transitions)), recorded)
    for view, trials, transitions in zip(with_trials, snakemake.input.trials, snakemake.input.transitions, strict=True)
]
output = Output(snakemake.output, params.about)
if params.get("overlay"):
    draw_overlay(panels, params.caption, output)
else:
    draw_figure(params.views, panels, params.get("caption", ""), output)
