"""Regenerates the figures of Dey and Donoho, "Optimal Vector Compressed Sensing Using James Stein Shrinkage"."""

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/config.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/extras.smk"
include: "workflow/rules/record.smk"


onstart:
    start_run()


onsuccess:
    screen.succeed()


rule all:
    default_target: True
    localrule: True
    input:
        "figures/index.html",
        panel_pdfs,
        AGREEMENT,
