"""One panel on a page of its own."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import read_table
from steinsense.plots.panel import CELL, draw_panel
from steinsense.plots.style import page
from steinsense.plots.theory import RISKS_CELL, draw_risks

(view,) = snakemake.params.views
with page(snakemake.output, 1, RISKS_CELL if "widths" in view else CELL) as drawn:
    if "widths" in view:
        draw_risks(drawn, 0, view["widths"])
    else:
        trials, transitions = read_table(snakemake.input.trials[0]), read_table(snakemake.input.transitions[0])
        draw_panel(drawn, 0, trials, transitions, "", view["N"], view["scale"])
