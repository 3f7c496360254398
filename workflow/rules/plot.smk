"""Panels, figures and the gallery."""

ALIASES = "|".join(contents.aliases) or "(?!)"  # a pattern, which with no alias matches nothing


rule panel:
    """One panel of the paper."""
    localrule: True
    input:
        redo_without_provenance,
        trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=keys_of(one_panel)),
        transitions=expand(f"{RESULTS}/tables/{{key}}/transitions.csv", key=keys_of(one_panel)),
    output:
        report(
            "figures/panels/{panel}.pdf",
            caption="../report/figure.rst",
            category="Single panels",
            labels={"figure": "{panel}"},
        ),
        "figures/panels/{panel}.png",
    params:
        code=PLOT_VERSION,
        views=views_of(one_panel),
        about=about(one_panel),
        record=recorded.files,
        report=lambda wildcards: as_text(contents.caption(one_panel(wildcards)[0].figure)),
    log:
        "logs/plot/{panel}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_figure.py"


rule figure:
    """One figure of the paper, with its caption."""
    localrule: True
    input:
        redo_without_provenance,
        trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=keys_of(figure_panels)),
        transitions=expand(f"{RESULTS}/tables/{{key}}/transitions.csv", key=keys_of(figure_panels)),
        differences=expand(f"{RESULTS}/differences/figure{{number}}.csv", number=number_if_paired),
    output:
        report(
            "figures/paper/figure{number}.pdf",
            caption="../report/figure.rst",
            category="The paper's figures",
            labels={"figure": "{number}"},
        ),
        "figures/paper/figure{number}.png",
    params:
        code=PLOT_VERSION,
        views=views_of(figure_panels),
        about=about(figure_panels),
        record=recorded.files,
        report=lambda wildcards: as_text(contents.caption(int(wildcards.number))),
        caption=lambda wildcards: f"Figure {int(wildcards.number)}. {contents.caption(int(wildcards.number))}",
        overlay=lambda wildcards: contents.is_overlay(int(wildcards.number)),
    log:
        "logs/plot/figure{number}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_figure.py"


rule other_panel:
    """A panel that the paper does not have, such as figures/softsense_N500_B7.pdf."""
    localrule: True
    input:
        redo_without_provenance,
        trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=keys_of(named_panel)),
        transitions=expand(f"{RESULTS}/tables/{{key}}/transitions.csv", key=keys_of(named_panel)),
    output:
        report(
            "figures/{name}.pdf",
            caption="../report/figure.rst",
            category="Single panels",
            labels={"figure": "{name}"},
        ),
        "figures/{name}.png",
    params:
        code=PLOT_VERSION,
        views=views_of(named_panel),
        about=about(named_panel),
        record=recorded.files,
        report=lambda wildcards: as_text(f"The phase diagram of {wildcards.name}."),
    wildcard_constraints:
        name=rf"(?!(?:{ALIASES})\.)(?:{PANEL_TARGET})",
    log:
        "logs/plot/{name}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_figure.py"


rule alias:
    """A panel of the paper under a name that says what it shows."""
    localrule: True
    input:
        expand(
            "figures/panels/{panel}.{suffix}",
            panel=lambda wildcards: [contents.aliases[wildcards.name].name],
            suffix=["pdf", "png"],
        ),
    output:
        "figures/{name}.pdf",
        "figures/{name}.png",
    wildcard_constraints:
        name=ALIASES,
    log:
        "logs/plot/{name}.log",
    conda:
        ENVIRONMENT
    shell:  # a script would take ten times as long to start
        'set -- {output:q}; for file in {input:q}; do cp "$file" "$1.part" && mv "$1.part" "$1"; shift; done 2> {log:q}'


rule gallery:
    """Everything on one page."""
    localrule: True
    input:
        redo_without_provenance,
        figures=expand("figures/paper/figure{number:02d}.pdf", number=contents.numbers),
        panels=expand("{stem}.png", stem=lambda wildcards: [panel.stem for panel in contents.all_panels()]),
        record_side=RECORD_PICTURES,
        extras=expand("figures/{extra}.png", extra=contents.extras),
        trials=expand(f"{RESULTS}/tables/{{key}}/trials.csv", key=keys_of(all_panels)),
        transitions=f"{RESULTS}/transitions.csv",
        scorecard=f"{RESULTS}/scorecard.csv",
    output:
        "figures/index.html",
    params:
        code=PLOT_VERSION,
        sections=lambda wildcards: Gallery(contents, PREFIX, placed(RESULTS)).sections(),
        recorded=recorded.provenance if plan.from_record else None,
        run=lambda wildcards: contents.about_the_run(),
    log:
        "logs/gallery.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/gallery.py"
