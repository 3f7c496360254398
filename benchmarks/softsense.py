"""Why SoftSense leaves theory, and the authors' curves, where N is small for B."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from steinsense import amp, phase_diagram, theory

from .common import ROOT, heading, row


def transition(denoiser: Callable[..., Any], N: int, B: int, sparsity: float) -> str:
    diagram = phase_diagram(lambda A, Y: amp.vector_amp(A, Y, denoiser).X, N, B, sparsities=[sparsity], trials=100)
    return f"{diagram.transitions['curve'].item():.3f}"


def main() -> None:
    published = pd.read_csv(ROOT / "data/reference/published_transitions.csv")
    published = published.query("method == 'softsense' and signal == 'normal' and sparsity == 0.02")
    theirs = published.set_index(["N", "B"])["delta_published"]
    heading("SoftSense at sparsity 0.02", "N, B", "The threshold for the rank of S", "The authors", "The one for B")
    for N, B in ((200, 5), (100, 10), (200, 10), (400, 20), (400, 50)):
        ours = amp.block_soft(0.02)
        for_B = amp.block_soft(thresholds=theory.block_soft_threshold(0.02, B))
        row(f"{N}, {B}", transition(ours, N, B, 0.02), f"{theirs[N, B]:.3f}", transition(for_B, N, B, 0.02))

    heading("SoftSense at N = 100, B = 10 and sparsity 0.3", "Theory", "With S", "With its mean variance times I")
    soft = amp.block_soft(0.3)
    denoisers = soft, lambda H, S: soft(H, np.trace(S) / len(S) * np.eye(len(S)))
    row(f"{theory.block_soft_risk(0.3, 10):.3f}", *(transition(denoiser, 100, 10, 0.3) for denoiser in denoisers))


if __name__ == "__main__":
    main()
