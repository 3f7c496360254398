"""Trials, and what they will cost."""


rule sweep:
    """Some of the trials of a figure or a panel. The job's name holds a hash of its settings and its code."""
    input:
        lambda wildcards: [layout.data(signal) for signal in job_of(wildcards).real_signals],
    output:
        layout.sweep("{group}", "{job}"),
    params:
        tasks=lambda wildcards: job_of(wildcards).tasks(),
        seconds=lambda wildcards: round(job_of(wildcards).seconds),
        journal=JOURNAL,
        record=lambda wildcards: str(RECORD) if manifest.is_for_the_record(wildcards.group) else "",
    resources:
        mem_mb=lambda wildcards, attempt: job_of(wildcards).megabytes * attempt,
        runtime=lambda wildcards, attempt: min(job_of(wildcards).minutes * attempt, plan.max_minutes),
    retries: manifest.retries
    # Longest first, so that no core idles at the end.
    priority: lambda wildcards: 1 + round(job_of(wildcards).seconds)
    log:
        f"{LOGS}/trials/{{group}}/{{job}}.log",
        counts=f"{LOGS}/trials/{{group}}/{{job}}{COUNTS_SUFFIX}",
    conda:
        ENVIRONMENT
    script:
        "../scripts/sweep.py"


rule budget:
    """Print the jobs, the core-hours and the largest job of the default target. It runs no trial."""
    localrule: True
    params:
        table=lambda wildcards: budget(manifest),
    log:
        f"{LOGS}/budget.log",
    conda:
        ENVIRONMENT
    shell:
        "printf '%s\\n' {params.table:q} | tee {log:q}"
