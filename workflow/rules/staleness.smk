"""No stale result, even without .snakemake/.

Trials and tables have a hash of their settings and code in their paths. Figures and prepared data have plain names, and
Snakemake notices their changed settings only through the provenance in .snakemake/, which a copied folder lacks. So such
a file is made again if it has no provenance. So are data whose source has been replaced, whatever its time. That reruns
no trial, and asking about it writes nothing.

Snakemake has no hook between reading the rules and planning the jobs, so each check is an input function that gives no
input, and tells the DAG which files to force.
"""

from functools import cache

from snakemake.io import IOFile

PLAINLY_NAMED = [
    "figures/**/*.*",
    "data/geo/*",
    "data/prepared/*",
    f"{RESULTS}/*.*",
    "results/record/*",
    "results/redrawn/tables/*/*",
]


@cache
def force_files_without_provenance():
    for pattern in PLAINLY_NAMED if workflow.is_main_process else ():
        for path in map(str, Path(PREFIX).glob(pattern)):
            if workflow.persistence.metadata(IOFile(path)) is None:
                workflow.dag.forcefiles.add(path)


def redo_without_provenance(wildcards):
    force_files_without_provenance()
    return []


def redo_if_replaced(path, is_replaced):
    """`is_replaced` gets the output's path, and then the rule's wildcards."""

    def force(wildcards):
        output = placed(path.format_map(dict(wildcards.items())))
        if workflow.is_main_process and is_replaced(Path(output), *wildcards):
            workflow.dag.forcefiles.add(output)
        return redo_without_provenance(wildcards)

    return force
