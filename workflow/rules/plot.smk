"""Fits, panels, figures and the gallery."""

# Each figure has a rule of its own, because their numbers of outputs differ.
for figure in manifest.figures:

    rule:
        name:
            figure.name
        localrule: True
        input:
            sweeps=sweep_files(figure.own_panels),
            tables=manifest.table_files([panel for panel in figure.every_panel if panel not in figure.own_panels]),
            data=manifest.data_files(figure.every_panel),
        output:
            in_report(layout.pictures(f"paper/{figure.name}"), "The paper's figures"),
            in_report(panel_pictures(figure.own_panels), "Single panels"),
            manifest.table_files(figure.own_panels),
            layout.differences(figure.name) if figure.is_paired else [],
            layout.record_picture(figure.name) if manifest.has_record_picture(figure) else [],
        params:
            panels=[panel.view() for panel in figure.own_panels],
            page=manifest.page(figure)._asdict(),
            drawing=DRAWING,
            code=DRAWING_VERSION,
            report=as_text(figure.caption),
        log:
            f"{LOGS}/plot/{figure.name}.log",
        conda:
            ENVIRONMENT
        script:
            "../scripts/draw.py"


rule panel:
    """A costly panel, or one that no figure has. The others are made with their figure."""
    localrule: True
    input:
        sweeps=lambda wildcards: sweep_files([manifest.panel(wildcards.panel)]),
        data=lambda wildcards: manifest.data_files([manifest.panel(wildcards.panel)]),
    output:
        in_report(layout.pictures("panels/{panel}"), "Single panels"),
        layout.tables("{panel}"),
    params:
        panels=lambda wildcards: [manifest.panel(wildcards.panel).view()],
        drawing=DRAWING,
        code=DRAWING_VERSION,
        report=lambda wildcards: as_text(f"The phase diagram of {wildcards.panel}."),
    log:
        f"{LOGS}/plot/{{panel}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw.py"


rule alias:
    """A panel under a name that says what it shows, such as figures/steinsense_B50.pdf."""
    localrule: True
    input:
        lambda wildcards: panel_pictures([manifest.panel(wildcards.name)]),
    output:
        layout.pictures("{name}"),
    log:
        f"{LOGS}/alias/{{name}}.log",
    conda:
        ENVIRONMENT
    shell:  # a script would take ten times as long to start
        'set -- {output:q}; for file in {input:q}; do cp "$file" "$1.part" && mv "$1.part" "$1"; shift; done 2> {log:q}'


rule gallery:
    """Everything on one page, the explorer, and the tables of the whole run."""
    localrule: True
    input:
        [layout.pictures(f"paper/{figure.name}") for figure in manifest.default_figures],
        [layout.pictures(extra) for extra in manifest.extras],
        panel_pictures(manifest.default_panels),
        manifest.table_files(manifest.default_panels),
    output:
        page=layout.gallery,
        explorer=layout.explorer,
        transitions=f"{RESULTS}/transitions.csv",
        scorecard=report(f"{RESULTS}/scorecard.csv", caption="../report/scorecard.rst", category="Tables"),
        agreement=layout.agreement,
    params:
        pages=[manifest.page(figure)._asdict() for figure in manifest.default_figures],
        added_series=[panel.view() for panel in manifest.added_series],
        extras=manifest.extras,
        drawing=DRAWING,
        code=DRAWING_VERSION,
    log:
        f"{LOGS}/gallery.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/gallery.py"
