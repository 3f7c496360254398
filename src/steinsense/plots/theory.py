"""Figures of theory alone."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from ..theory import block_soft_risk, james_stein_risk
from ..theory._extreme import two_point_risk
from .panel import LEFT, WIDTH
from .style import GREY, SERIES, Output, Page, page

RISKS_CELL = (4.7, 4.5)


def draw_risks(drawn: Page, cell: int, widths: Sequence[int]) -> None:
    drawn.heading(cell, "BlockSoft minimax risk as B grows")
    axes, sparsity = drawn.axes(cell, LEFT, 0.45, WIDTH, 3.55), np.linspace(0, 1, 201) ** 2
    for B, color in zip(widths, cycle(SERIES)):
        axes.plot(sparsity, block_soft_risk(sparsity, B), color=color, lw=1, label=f"B = {B}")
    axes.plot(sparsity, sparsity * (2 - sparsity), "--", color="black", lw=1, label="B = ∞: 2ε − ε²")
    axes.plot([0, 1], [0, 1], ":", color=GREY, label="diagonal δ = ε")
    axes.set(xlim=(0, 1), ylim=(0, 1.01), xlabel="sparsity ε = k/N", ylabel="risk, and so the undersampling needed")
    axes.legend(loc="lower right")


def draw_extreme_sparsity(caption: str, output: Output) -> None:
    with page(output, 2, (4.7, 3.9), caption) as drawn:
        risks, ratios = (drawn.axes(cell, LEFT, 0.4, WIDTH, 3.0) for cell in range(2))
        sparsity, digits = np.geomspace(1e-9, 0.9, 120), np.geomspace(2, 200, 60)
        tiny = 10.0**-digits
        limit = 2 * tiny * np.log(1 / tiny)
        for B, color in zip((1, 5, 20, 50), SERIES, strict=False):
            risks.loglog(sparsity, block_soft_risk(sparsity, B), color=color, label=f"BlockSoft, B = {B}")
            if B >= 3:
                risks.loglog(sparsity, james_stein_risk(sparsity, B), "--", color=color, label=f"James-Stein, B = {B}")
            ratios.loglog(digits, B * block_soft_risk(tiny, B) / limit, color=color, label=f"BlockSoft, B = {B}")
        ratios.loglog(digits, two_point_risk(tiny, 1) / limit, "--", color="black", label="lower bound on any denoiser")
        ratios.axhline(1, color=GREY, lw=0.8)
        risks.set(title="(a) James-Stein has a floor; BlockSoft has none", xlabel="sparsity ε", ylabel="minimax risk")
        ratios.set(title="(b) The bounds close in", xlabel="sparsity ε", ylabel="risk ÷ (2ε·log(1/ε)/B)")
        ratios.set_xticks([2, 5, 10, 20, 50, 100, 200], [f"$10^{{-{d}}}$" for d in (2, 5, 10, 20, 50, 100, 200)])
        ratios.set_yticks([0.5, 1, 2, 5, 10], ["0.5", "1", "2", "5", "10"])
        ratios.minorticks_off()
        risks.legend(loc="lower right")
        ratios.legend(loc="upper right")
