"""Our figures beyond the paper's. Each has a rule that draws it, and some have one that measures."""

COMPARED_KEYS = [contents.fitted_key(sweep) for sweep in plan.compared_sweeps]


rule measure_evolution:
    output:
        f"{RESULTS}/extras/state_evolution-{extra_key('evolution')}.csv",
    params:
        seed=plan.seed,
        effort=plan.scale["extras"],
    resources:
        mem_mb=lambda wildcards, attempt: (2000 + 3 * plan.scale["extras"]["evolution_N"] ** 2 // 10**6) * attempt,
        runtime=runtime(lambda wildcards: 30),
    priority: 100
    log:
        "logs/extras/state_evolution.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/measure_evolution.py"


rule draw_evolution:
    localrule: True
    input:
        redo_without_provenance,
        table=rules.measure_evolution.output,
    output:
        report("figures/state_evolution.pdf", **beyond_the_paper("state_evolution")),
        "figures/state_evolution.png",
    params:
        code=PLOT_VERSION,
        about=contents.provenance(),
        caption=EXTRAS["state_evolution"].caption,
        report=as_text(EXTRAS["state_evolution"].caption),
    log:
        "logs/plot/state_evolution.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_evolution.py"


rule measure_matrices:
    output:
        f"{RESULTS}/extras/matrices-{extra_key('matrices')}.csv",
    params:
        seed=plan.seed,
        effort=plan.scale["extras"],
        journal=JOURNAL,
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * attempt,
        runtime=runtime(lambda wildcards: 30),
    priority: 100
    log:
        "logs/trials/matrices.log",
        counts=f"logs/trials/matrices{COUNTS_SUFFIX}",
    conda:
        ENVIRONMENT
    script:
        "../scripts/measure_matrices.py"


rule draw_matrices:
    localrule: True
    input:
        redo_without_provenance,
        table=rules.measure_matrices.output,
    output:
        report("figures/matrices.pdf", **beyond_the_paper("matrices")),
        "figures/matrices.png",
    params:
        code=PLOT_VERSION,
        about=contents.provenance(),
        caption=EXTRAS["matrices"].caption,
        report=as_text(EXTRAS["matrices"].caption),
    log:
        "logs/plot/matrices.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_matrices.py"


rule measure_scene:
    input:
        "data/prepared/indian_pines.npz",
    output:
        f"{RESULTS}/extras/indian_pines_scene-{extra_key('scene')}.npz",
    params:
        seed=plan.seed,
        effort=plan.scale["extras"],
    resources:
        mem_mb=lambda wildcards, attempt: 2200 * attempt,
        runtime=runtime(lambda wildcards: 30),
    priority: 100
    log:
        "logs/extras/indian_pines_scene.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/measure_scene.py"


rule draw_scene:
    localrule: True
    input:
        redo_without_provenance,
        scene=rules.measure_scene.output,
    output:
        report("figures/indian_pines_scene.pdf", **beyond_the_paper("indian_pines_scene")),
        "figures/indian_pines_scene.png",
    params:
        code=PLOT_VERSION,
        about=contents.provenance(),
        caption=EXTRAS["indian_pines_scene"].caption,
        report=as_text(EXTRAS["indian_pines_scene"].caption),
    log:
        "logs/plot/indian_pines_scene.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_scene.py"


rule draw_methods:
    localrule: True
    input:
        redo_without_provenance,
        trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=COMPARED_KEYS),
        transitions=expand(f"{RESULTS}/tables/{{key}}/transitions.csv", key=COMPARED_KEYS),
    output:
        report("figures/methods.pdf", **beyond_the_paper("methods")),
        "figures/methods.png",
    params:
        code=PLOT_VERSION,
        about=contents.provenance(),
        caption=EXTRAS["methods"].caption,
        report=as_text(EXTRAS["methods"].caption),
        scale=plan.scale_name,
    log:
        "logs/plot/methods.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_methods.py"


rule measure_study:
    output:
        trials=f"{RESULTS}/extras/{{study}}-{extra_key('studies')}/trials.csv",
        transitions=f"{RESULTS}/extras/{{study}}-{extra_key('studies')}/transitions.csv",
    params:
        seed=plan.seed,
        effort=plan.scale["extras"],
    resources:
        mem_mb=lambda wildcards, attempt: 1000 * attempt,
        runtime=runtime(lambda wildcards: 30),
    priority: 100
    log:
        "logs/extras/{study}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/measure_study.py"


rule draw_study:
    localrule: True
    input:
        redo_without_provenance,
        table=rules.measure_study.output.transitions,
    output:
        report("figures/{study}.pdf", **beyond_the_paper("{study}")),
        "figures/{study}.png",
    params:
        code=PLOT_VERSION,
        about=contents.provenance(),
        caption=lambda wildcards: EXTRAS[wildcards.study].caption,
        report=lambda wildcards: as_text(EXTRAS[wildcards.study].caption),
    log:
        "logs/plot/{study}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_study.py"


rule draw_extreme_sparsity:
    localrule: True
    input:
        redo_without_provenance,
    output:
        report("figures/extreme_sparsity.pdf", **beyond_the_paper("extreme_sparsity")),
        "figures/extreme_sparsity.png",
    params:
        code=PLOT_VERSION,
        about=contents.provenance(),
        caption=EXTRAS["extreme_sparsity"].caption,
        report=as_text(EXTRAS["extreme_sparsity"].caption),
    log:
        "logs/plot/extreme_sparsity.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_extreme_sparsity.py"
