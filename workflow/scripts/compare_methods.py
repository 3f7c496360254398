"""The differences between the panels of a paired figure, as `compare` gives them."""

import job

snakemake = job.start(globals())

import pandas as pd

from steinsense.experiments.fits.differences import differences
from steinsense.experiments.tables import read_trial_table, write_table
from steinsense.files.atomic import write_text
from steinsense.plots.latex import latex_table


def labelled(paths: list[str]) -> pd.DataFrame:
    pairs = zip(paths, snakemake.params.labels, strict=True)
    return pd.concat([read_trial_table(path).assign(label=label) for path, label in pairs], ignore_index=True)


transitions = labelled(snakemake.input.transitions)
table = differences(labelled(snakemake.input.trials), transitions)
write_table(table, snakemake.output.table)
write_text(snakemake.output.latex, latex_table(transitions, table))
