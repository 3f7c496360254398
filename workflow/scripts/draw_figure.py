"""A figure's panels side by side, above its caption."""

import job

snakemake = job.start(globals())

from steinsense.experiments.tables import read_table
from steinsense.plots.panel import CELL, KEY, draw_panel
from steinsense.plots.style import page
from steinsense.plots.theory import RISKS_CELL, draw_risks

views, caption = snakemake.params.views, snakemake.params.caption
tables = zip(map(read_table, snakemake.input.trials), map(read_table, snakemake.input.transitions), strict=True)
size, caption = (CELL, f"{caption} {KEY}") if snakemake.input.trials else (RISKS_CELL, caption)
with page(snakemake.output, len(views), size, caption) as drawn:
    for cell, view in enumerate(views):
        if "widths" in view:
            draw_risks(drawn, cell, view["widths"])
        else:
            draw_panel(drawn, cell, *next(tables), view["letter"] * (len(views) > 1), view["N"], view["scale"])
