"""`steinsense plan`: how many measurements each method needs."""

import math

from ..theory import block_soft_risk, james_stein_risk
from ..theory._bayes import bayes_transition


def needs(N: int, B: int, sparsity: float) -> dict[str, tuple[int, int] | None]:
    """For each method, theory's transition and that plus a margin for finite N. None where it does not apply."""
    k = min(max(round(sparsity * N), 1), N - 1)
    eps = k / N

    def with_margin(delta: float, extra: float = 0) -> tuple[int, int]:
        n = max(math.ceil(delta * N), k + 1)
        return n, min(N, math.ceil(n + 2.5 * math.sqrt(n * (1 - n / N)) + 4 + extra))

    convex = float(block_soft_risk(eps, B))
    return {
        # With no more rows than columns, the rank of Y gives the support away.
        "auto": (k + 1, min(N, k + 2)) if 1 < k <= B else with_margin(min(bayes_transition(eps, B), convex), 0.012 * N),
        # The paper's AMP estimates a B×B covariance from the n residuals.
        "steinsense": with_margin(float(james_stein_risk(eps, B)), B) if min(B, k) >= 3 else None,
        "softsense": with_margin(convex, B),
        "convex": with_margin(convex),
    }


def plan(N: int, B: int, sparsity: float) -> str:
    if N < 2 or sparsity >= 1:
        raise ValueError(f"a plan needs N of at least 2 and a sparsity below 1; got {N} and {sparsity:g}")
    lines = [
        f"Measurements for N = {N:,}, B = {B} and sparsity {sparsity:g}",
        f"{'method':<12}{'transition':>20}{'with a margin':>20}",
    ]
    for method, counts in needs(N, B, sparsity).items():
        cells = [f"{n:,} ({n / N:.3f})" for n in counts] if counts else ["needs B, k >= 3", "-"]
        lines.append(f"{method:<12}{cells[0]:>20}{cells[1]:>20}")
    lines += [
        "In brackets: the ratio n/N. At the transition a large problem succeeds about half the time; take the margin.",
        "These are predictions. That for auto assumes normal entries of full rank. SteinSense and SoftSense also blow",
        "up in about one run in ten above their transitions.",
    ]
    return "\n".join(lines)
