"""Test the paper's claims on a confirmation run."""

import job

snakemake = job.start(globals())

from pathlib import Path

from steinsense.experiments.tables import read_trial_tables
from steinsense.files.atomic import write_text
from steinsense.paper.claims.report import claims_report
from steinsense.paper.claims.selection import evidence_of
from steinsense.paper.plan.panels import Plan
from steinsense.paper.record.store import Record

config = snakemake.params.config
if config["scale"] == "record":
    plan = Plan(config | {"scale": "confirmation"})
    trials = Record(Path(snakemake.params.record)).trials()
else:
    plan = Plan(config)
    trials = read_trial_tables(snakemake.input)
write_text(snakemake.output[0], claims_report(evidence_of(plan, trials), plan.seed))
