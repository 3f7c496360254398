"""Regenerates the figures of Dey and Donoho (2025), "Optimal Vector Compressed Sensing Using James Stein Shrinkage"."""

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/internals.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/extras.smk"
include: "workflow/rules/record.smk"


onstart:
    keep_config(config)


onsuccess:
    hooks.check_named_series()


rule all:
    default_target: True
    localrule: True
    input:
        "figures/index.html",
        expand("figures/{name}.pdf", name=manifest.default_aliases()),
