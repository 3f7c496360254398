"""Regenerates the figures of Dey and Donoho, "Optimal Vector Compressed Sensing Using James Stein Shrinkage"."""

from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# A config/ folder where the workflow runs takes the place of the one beside this file.
for name in ("config", "figures", "scales"):
    own = Path("config", f"{name}.yaml")

    configfile: own if own.exists() else Path(workflow.basedir, own)


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/extras.smk"
include: "workflow/rules/record.smk"


onstart:
    warm_up()


rule all:
    default_target: True
    localrule: True
    input:
        targets.files_needing_no_series(),
        lambda wildcards: targets.files(),
