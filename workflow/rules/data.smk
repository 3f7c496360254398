"""Download and prepare real data, on the login node, which has the network.

These jobs do not fail if the data are unavailable. Their file then holds the reason, which the rules after them read.
"""

FIRST = 10**6  # a priority above any sweep's: the longest ones wait for these data
DATA_VERSION = code_version("data", "files", "paper/sources.py")


rule download_series:
    """A GEO series' counts, found through its SOFT file and checked against it, as log2(1 + x)."""
    localrule: True
    output:
        layout.data("rnaseq_{accession}"),
    params:
        downloads=sources.downloads,
        entries=lambda wildcards: {wildcards.accession: config["rnaseq"].get(wildcards.accession)},
        code=DATA_VERSION,
    priority: FIRST
    log:
        f"{LOGS}/data/{{accession}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/prepare.py"


rule download_scene:
    """The Indian Pines cube, or else the packaged scene, and its nine sets of wavelet details."""
    localrule: True
    output:
        [layout.data(name) for name in (SCENE, *SUBBANDS)],
    params:
        downloads=sources.downloads,
        entries={},
        code=DATA_VERSION,
    priority: FIRST
    log:
        f"{LOGS}/data/scene.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/prepare.py"


rule prepare_gtex:
    """The table that ships with the project, and stands in for a series."""
    localrule: True
    output:
        layout.data("rnaseq_GTEx"),
    params:
        downloads=sources.downloads,
        entries={},
        code=DATA_VERSION,
    priority: FIRST
    log:
        f"{LOGS}/data/GTEx.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/prepare.py"
