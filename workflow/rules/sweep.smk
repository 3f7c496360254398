"""Trials and fits. A key holds a hash of the settings and of the numerical code, so no result is ever stale."""


rule sweep:
    """Some of one experiment's trials."""
    input:
        expand("data/prepared/{signal}.npz", signal=real_signal),
    output:
        f"{RESULTS}/sweeps/{{key}}/part{{part}}.csv",
    params:
        experiment=lambda wildcards: asdict(sweep_of(wildcards).experiment),
        design=lambda wildcards: asdict(sweep_of(wildcards).design),
        max_N=lambda wildcards: sweep_of(wildcards).max_N,
        units=units_of,
        own=lambda wildcards: dict(sweep_of(wildcards).own),
        journal=JOURNAL,
    resources:
        mem_mb=lambda wildcards, attempt: sweep_of(wildcards).megabytes(units_of(wildcards)) * attempt,
        runtime=runtime(lambda wildcards: sweep_of(wildcards).minutes(units_of(wildcards))),
    # Longest first, so that no core idles at the end.
    priority: lambda wildcards: 1 + round(sweep_of(wildcards).seconds(units_of(wildcards)))
    log:
        "logs/trials/{key}-{part}.log",
        counts=f"logs/trials/{{key}}-{{part}}{COUNTS_SUFFIX}",
    conda:
        ENVIRONMENT
    script:
        "../scripts/sweep.py"


rule fit:
    """An experiment's trials in one table, with the paper's LD50 at each sparsity and our pooled curve."""
    localrule: True
    input:
        expand(
            f"{RESULTS}/sweeps/{{{{key}}}}/part{{part}}.csv",
            part=lambda wildcards: range(len(sweep_of(wildcards).parts)),
        ),
    output:
        trials=f"{RESULTS}/tables/{{key}}-{{fit_code}}/trials.csv",
        transitions=f"{RESULTS}/tables/{{key}}-{{fit_code}}/transitions.csv",
    params:
        ld50_degree=plan.ld50_degree,
    wildcard_constraints:
        fit_code=r"\w+",
    log:
        "logs/fit/{key}-{fit_code}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit.py"


rule summarise:
    """Every panel's transitions, and their distance from theory and from the authors' curves."""
    localrule: True
    input:
        redo_without_provenance,
        transitions=expand(f"{RESULTS}/tables/{{key}}/transitions.csv", key=keys_of(all_panels)),

    output:
        transitions=f"{RESULTS}/transitions.csv",
        scorecard=report(f"{RESULTS}/scorecard.csv", caption="../report/scorecard.rst", category="Tables"),
    params:
        panels=labels_of(all_panels),
        code=SCORECARD_VERSION,
    log:
        "logs/summarise.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/summarise.py"
