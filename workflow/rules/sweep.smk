"""Trials and fits. A key holds a hash of the settings and of the numerical code, so no result is ever stale."""


rule sweep:
    """Some of one experiment's trials."""
    input:
        data=expand("data/prepared/{signal}.npz", signal=real_signal),
        partner=expand(f"{RESULTS}/sweeps/{{key}}/part{{{{part}}}}.csv", key=first_partner),
    output:
        f"{RESULTS}/sweeps/{{key}}/part{{part}}.csv",
    params:
        members=members_of,
        label=lambda wildcards: sweep_of(wildcards).label,
        design=lambda wildcards: asdict(sweep_of(wildcards).design),
        max_N=lambda wildcards: sweep_of(wildcards).max_N,
        units=units_of,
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


rule compare_methods:
    """How the transitions in a paired figure differ, as a table and in LaTeX."""
    localrule: True
    input:
        redo_without_provenance,
        trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=keys_of(figure_panels)),
        transitions=expand(f"{RESULTS}/tables/{{key}}/transitions.csv", key=keys_of(figure_panels)),
    output:
        table=f"{RESULTS}/differences/figure{{number}}.csv",
        latex=f"{RESULTS}/differences/figure{{number}}.tex",
    params:
        labels=lambda wildcards: [panel.sweep.label for panel in figure_panels(wildcards)],
        code=code_version("experiments.fits.differences", "plots.latex"),
    log:
        "logs/differences/figure{number}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/compare_methods.py"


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
