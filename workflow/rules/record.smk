"""The committed record: adding to it, checking it, and the verdicts on the paper's claims."""


rule record:
    """Add the scale's trials to results/record/. Its files are no outputs, so Snakemake never deletes them."""
    localrule: True
    input:
        lambda wildcards: manifest.sweep_files(manifest.record_groups()),
    params:
        folder=f"{PREFIX}results/record",
        shipped=str(RECORD),
        ld50_degree=config["ld50_degree"],
        about=ABOUT,
    log:
        f"{LOGS}/record.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/record.py"


rule check_record:
    """Run a random sample of the record's trials again and compare. It has no output, so it always runs."""
    localrule: True
    input:
        manifest.data_files(list(plan.panels.values())),
    params:
        record=str(RECORD),
        sample=config["check_trials"],
        seed=config["check_seed"],
        max_seconds=config["check_max_seconds"],
    log:
        f"{LOGS}/check_record.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/check_record.py"


rule claims:
    """The verdicts of a confirmation run: a new one at the scale `confirmation`, or the record's at `record`."""
    localrule: True
    input:
        lambda wildcards: manifest.sweep_files(manifest.claim_groups()),
    output:
        layout.claims,
    params:
        config=config,
        record=str(RECORD),
        code=DRAWING_VERSION,
    log:
        f"{LOGS}/claims.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/claims.py"
