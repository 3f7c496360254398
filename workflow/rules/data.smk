"""Download and prepare real data. All of it stays on the login node, which has the network."""

FIRST = 10**6  # a priority above any sweep's: the longest ones wait for these data


rule download_series:
    """A GEO series' count table, found through its SOFT file."""
    localrule: True
    input:
        redo_if_replaced("data/geo/{accession}.table", sources.table_is_replaced),
    output:
        "data/geo/{accession}.table",
    params:
        file=lambda wildcards: sources.entry(wildcards.accession).get("file"),
        downloads=sources.downloads,
    priority: FIRST
    log:
        "logs/download_{accession}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/download_series.py"


rule prepare_series:
    """The counts alone, checked against the series' SOFT file, as log2(1 + x)."""
    localrule: True
    input:
        "data/geo/{accession}.table",
    output:
        "data/prepared/rnaseq_{accession}.npz",
    params:
        entry=lambda wildcards: sources.entry(wildcards.accession),
        downloads=sources.downloads,
        code=code_version("data.rnaseq"),
    priority: FIRST
    log:
        "logs/prepare_{accession}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/prepare_series.py"


rule prepare_gtex:
    """The table that ships with the project, for runs with no network."""
    localrule: True
    input:
        redo_without_provenance,
    output:
        "data/prepared/rnaseq_GTEx.npz",
    params:
        table=file_version(GTEX_FILE),
        code=code_version("data.rnaseq"),
    priority: FIRST
    log:
        "logs/prepare_gtex.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/prepare_gtex.py"


rule download_scene:
    """The Indian Pines cube, or the packaged scene if that is out of reach."""
    localrule: True
    input:
        redo_if_replaced("data/prepared/indian_pines.npz", sources.scene_is_replaced),
    output:
        "data/prepared/indian_pines.npz",
    params:
        downloads=sources.downloads,
        local_files=sources.local_scenes(),
        code=code_version("data.indian_pines"),
    priority: FIRST
    log:
        "logs/download_scene.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/download_scene.py"


rule prepare_subbands:
    """The nine sets of wavelet details."""
    localrule: True
    input:
        "data/prepared/indian_pines.npz",
    output:
        expand(
            "data/prepared/indian_pines_band{band}_subband{subband}.npz",
            band=[1, 2, 3],
            subband=[0, 1, 2],
        ),
    priority: FIRST
    log:
        "logs/prepare_subbands.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/prepare_subbands.py"
