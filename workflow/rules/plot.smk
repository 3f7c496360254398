"""Panels, figures and the gallery."""


rule panel:
    """One panel of the paper."""
    localrule: True
    input:
        inputs_of(targets.pictures.panel),
    output:
        report(
            "figures/panels/{panel}.pdf",
            caption="../report/figure.rst",
            category="Single panels",
            labels={"figure": "{panel}"},
        ),
        "figures/panels/{panel}.png",
    params:
        settings=settings_of(targets.pictures.panel),
        caption=caption_of(targets.pictures.panel),
    log:
        "logs/plot/{panel}.log",
    conda:
        ENVIRONMENT
    shell:
        command("draw")


rule figure:
    """One figure of the paper, with its caption."""
    localrule: True
    input:
        inputs_of(targets.pictures.figure),
    output:
        report(
            "figures/paper/figure{number}.pdf",
            caption="../report/figure.rst",
            category="The paper's figures",
            labels={"figure": "{number}"},
        ),
        "figures/paper/figure{number}.png",
    params:
        settings=settings_of(targets.pictures.figure),
        caption=caption_of(targets.pictures.figure),
    log:
        "logs/plot/figure{number}.log",
    conda:
        ENVIRONMENT
    shell:
        command("draw")


rule alias:
    """A panel of the paper under a name that says what it shows."""
    localrule: True
    input:
        inputs_of(targets.pictures.alias),
    output:
        "figures/{name}.pdf",
        "figures/{name}.png",
    params:
        settings=settings_of(targets.pictures.alias),
    wildcard_constraints:
        name=targets.pictures.alias_pattern,
    log:
        "logs/plot/{name}.log",
    conda:
        ENVIRONMENT
    shell:
        command("copy")


rule other_panel:
    """A panel that the paper does not have, such as figures/softsense_N500_B7.pdf."""
    localrule: True
    input:
        inputs_of(targets.pictures.other_panel),
    output:
        report(
            "figures/{name}.pdf",
            caption="../report/figure.rst",
            category="Single panels",
            labels={"figure": "{name}"},
        ),
        "figures/{name}.png",
    params:
        settings=settings_of(targets.pictures.other_panel),
        caption=caption_of(targets.pictures.other_panel),
    wildcard_constraints:
        name=rf"(?!(?:{targets.pictures.alias_pattern})\.)(?:{NAMED_PANEL})",
    log:
        "logs/plot/{name}.log",
    conda:
        ENVIRONMENT
    shell:
        command("draw")


rule gallery:
    """Everything on one page."""
    localrule: True
    input:
        inputs_of(targets.gallery),
    output:
        "figures/index.html",
    params:
        settings=settings_of(targets.gallery),
    log:
        "logs/gallery.log",
    conda:
        ENVIRONMENT
    shell:
        command("gallery")
