"""Our figures beyond the paper's."""

NUMERICAL_CODE = "adaptive amp.py experiments images kernels operators.py recovery sensing solvers studies theory"
EXTRAS_KEY = digest([plan.seed, plan.scale["extras"], code_version("paper/extras", *NUMERICAL_CODE.split())])
EXTRAS_MEGABYTES = 2200 + 3 * plan.scale["extras"]["evolution_N"] ** 2 // 10**6


rule measure_extra:
    input:
        lambda wildcards: [layout.data(SCENE)] if wildcards.extra == "indian_pines_scene" else [],
    output:
        directory(f"{RESULTS}/extras/{{extra}}-{EXTRAS_KEY}"),
    params:
        seed=plan.seed,
        effort=plan.scale["extras"],
        journal=JOURNAL,
        seconds=30,
    resources:
        mem_mb=lambda wildcards, attempt: EXTRAS_MEGABYTES * attempt,
        runtime=lambda wildcards, attempt: min(30 * attempt, plan.max_minutes),
    # `cutoff` compiles the solvers in double precision, while the first sweep compiles them in single.
    priority: lambda wildcards: FIRST - 1 if wildcards.extra == "cutoff" else 100
    log:
        f"{LOGS}/extras/{{extra}}.log",
        counts=f"{LOGS}/extras/{{extra}}{COUNTS_SUFFIX}",
    conda:
        ENVIRONMENT
    script:
        "../scripts/measure_extra.py"


rule draw_extra:
    localrule: True
    input:
        lambda wildcards: [] if wildcards.extra == "extreme_sparsity" else f"{RESULTS}/extras/{{extra}}-{EXTRAS_KEY}",
    output:
        in_report(layout.pictures("{extra}"), "Beyond the paper"),
    params:
        about=ABOUT,
        code=DRAWING_VERSION,
        report=lambda wildcards: as_text(EXTRAS[wildcards.extra].caption),
    log:
        f"{LOGS}/extras/draw_{{extra}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_extra.py"


rule draw_methods:
    localrule: True
    input:
        sweeps=sweep_files(plan.compared_panels),
        data=manifest.data_files(plan.compared_panels),
    output:
        in_report(layout.pictures(METHODS_FIGURE), "Beyond the paper"),
        manifest.table_files(plan.compared_panels),
    params:
        compared=[panel.view() for panel in plan.compared_panels],
        drawing=DRAWING,
        code=DRAWING_VERSION,
        report=as_text(EXTRAS[METHODS_FIGURE].caption),
    log:
        f"{LOGS}/plot/methods.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw.py"
