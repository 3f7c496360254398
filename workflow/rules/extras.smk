"""Our figures beyond the paper's."""


rule measure_extra:
    """The numbers behind one of them."""
    input:
        inputs_of(targets.extras.numbers),
    output:
        f"{RESULTS}/extras/{{extra}}-{{key}}.{{suffix}}",
    params:
        settings=settings_of(targets.extras.numbers),
    wildcard_constraints:
        extra=r"[a-z_]+",
    resources:
        mem_mb=lambda wildcards, attempt: targets.extras.megabytes() * attempt,
        runtime=lambda wildcards, attempt: 30 * attempt,
    priority: 100
    log:
        "logs/extras/{extra}-{key}-{suffix}.log",
    conda:
        ENVIRONMENT
    shell:
        command("measure_extra")


rule extra:
    """Its picture."""
    localrule: True
    input:
        inputs_of(targets.extras.picture),
    output:
        report(
            "figures/{extra}.pdf",
            caption="../report/figure.rst",
            category="Beyond the paper",
            labels={"figure": "{extra}"},
        ),
        "figures/{extra}.png",
    params:
        settings=settings_of(targets.extras.picture),
        caption=caption_of(targets.extras.picture),
    wildcard_constraints:
        extra="|".join(EXTRAS),
    log:
        "logs/plot/{extra}.log",
    conda:
        ENVIRONMENT
    shell:
        command("draw_extra")
