"""Trials and fits. A key holds a hash of the settings and of the numerical code, so no result is ever stale."""


rule sweep:
    """Some of one experiment's trials."""
    input:
        inputs_of(targets.sweeps.sweep),
    output:
        f"{RESULTS}/sweeps/{{key}}/part{{part}}.csv",
    params:
        settings=settings_of(targets.sweeps.sweep),
    resources:
        mem_mb=lambda wildcards, attempt: targets.sweeps.megabytes(**wildcards) * attempt,
        runtime=lambda wildcards, attempt: targets.sweeps.minutes(**wildcards) * attempt,
    # Longest first, so that no core idles at the end.
    priority: lambda wildcards: 1 + targets.sweeps.seconds(**wildcards)
    log:
        "logs/sweep/{key}-{part}.log",
    conda:
        ENVIRONMENT
    shell:
        command("sweep")


rule fit:
    """An experiment's trials in one table, and its LD50 at each sparsity."""
    localrule: True
    input:
        inputs_of(targets.sweeps.fit),
    output:
        f"{RESULTS}/tables/{{key}}/trials.csv",
        f"{RESULTS}/tables/{{key}}/transitions.csv",
    params:
        settings=settings_of(targets.sweeps.fit),
    log:
        "logs/fit/{key}.log",
    conda:
        ENVIRONMENT
    shell:
        command("fit")


rule summarise:
    """Every panel's transitions, and their distance from theory and from the authors' curves."""
    localrule: True
    input:
        inputs_of(targets.summary),
    output:
        f"{RESULTS}/transitions.csv",
        report(
            f"{RESULTS}/scorecard.csv",
            caption="../report/scorecard.rst",
            category="Tables",
        ),
    params:
        settings=settings_of(targets.summary),
    log:
        "logs/summarise.log",
    conda:
        ENVIRONMENT
    shell:
        command("summarise")
