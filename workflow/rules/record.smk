"""The committed record of the full scale: writing it, redrawing from it, and checking it."""


if plan.from_record:

    rule unpack_record:
        """Each panel's tables, with no trial run."""
        localrule: True
        input:
            redo_without_provenance,
        output:
            trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=keys_of(panels_in_the_record)(None)),
            transitions=expand(f"{RESULTS}/tables/{{key}}/transitions.csv", key=keys_of(panels_in_the_record)(None)),
        params:
            panels=[recorded.label_of(panel) for panel in contents.panels_in_the_record()],
            record=recorded.files,
            ld50_degree=plan.ld50_degree,
            code=code_version("paper.record"),
        log:
            "logs/unpack_record.log",
        conda:
            ENVIRONMENT
        script:
            "../scripts/unpack_record.py"

else:

    rule record:
        """`snakemake record --config scale=full` adds the trials that the config asks for to those that it has."""
        localrule: True
        input:
            redo_without_provenance,
            trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=keys_of(panels_to_record)),
        output:
            trials=update("results/record/trials.csv.gz"),
            transitions="results/record/transitions.csv",
            scorecard="results/record/scorecard.csv",
            provenance="results/record/provenance.json",
        params:
            panels=labels_of(panels_to_record),
            old_trials=lambda wildcards: str(recorded.folder / "trials.csv.gz"),
            ld50_degree=plan.ld50_degree,
            code=SCORECARD_VERSION,
            run=contents.provenance(),
        log:
            "logs/record.log",
        conda:
            ENVIRONMENT
        script:
            "../scripts/write_record.py"


if RECORD_PICTURES:

    rule draw_record:
        """The gallery's other side."""
        localrule: True
        input:
            redo_without_provenance,

        output:
            RECORD_PICTURES,
        params:
            views=[[contents.view(panel) for panel in plan.panels_of(number)] for number in contents.numbers_beside_the_record],
            ld50_degree=plan.ld50_degree,
            code=PLOT_VERSION,
            about=contents.provenance() | {"Root seed": recorded.provenance.get("Root seed"), "Scale": "record"},
            record=recorded.files,
        priority: 100
        log:
            "logs/plot/record.log",
        conda:
            ENVIRONMENT
        script:
            "../scripts/draw_record.py"


rule compare_with_record:
    """Which of this run's trials are also in the record, and whether they are identical."""
    localrule: True
    input:
        redo_without_provenance,
        trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=keys_of(all_panels)),
    output:
        f"{RESULTS}/against_the_record.txt",
    params:
        record=recorded.files,
    log:
        "logs/compare_with_record.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/compare_with_record.py"


rule check_record:
    """Run a random sample of the record's trials again and compare. It has no output, so it always runs."""
    localrule: True
    input:
        prepared=expand("data/prepared/{signal}.npz", signal=lambda wildcards: contents.real_signals()),
    params:
        record=str(recorded.folder / "trials.csv.gz"),  # as an input, it would set off `record`
        sample=config["check_trials"],
        seed=config["check_seed"],
        max_seconds=config["check_max_seconds"],
    log:
        "logs/check_record.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/check_record.py"
