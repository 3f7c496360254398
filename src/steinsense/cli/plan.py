"""`steinsense plan`: how many measurements each method needs."""

import math

from steinsense.experiments.experiment import nonzero_rows
from steinsense.theory import block_soft_risk, james_stein_risk
from steinsense.theory.bayes import bayes_transition, coupled_transition

# The margin for a finite N: some binomial deviations of n, and a few more measurements.
_DEVIATIONS = 2.5
_SPARE = 4
_AUTOS_SHORTFALL = 0.012  # in undersampling: how far above the Bayes transition "auto" has its own
_COUPLINGS_SHORTFALL = 0.1  # as a share of the measurements: the wave must pass the block with the most non-zero rows


def needs(N: int, B: int, sparsity: float) -> dict[str, tuple[int, int] | None]:
    """For each method, theory's transition and that plus a margin for finite N. None where it does not apply."""
    k = nonzero_rows(sparsity, N)
    eps = k / N

    def with_margin(delta: float, extra: float = 0) -> tuple[int, int]:
        n = max(math.ceil(delta * N), k + 1)
        return n, min(N, math.ceil(n + _DEVIATIONS * math.sqrt(n * (1 - n / N)) + _SPARE + extra))

    convex = float(block_soft_risk(eps, B))
    if 1 < k <= B:  # with no more rows than columns, the rank of Y gives the support away
        auto = (k + 1, min(N, k + 2))
    else:
        auto = with_margin(min(bayes_transition(eps, B), convex), _AUTOS_SHORTFALL * N)
    coupled = coupled_transition(eps, B, N)
    with_coupling = with_margin(coupled, _COUPLINGS_SHORTFALL * coupled * N) if coupled else auto
    return {
        "auto": auto,
        **({"coupled": with_coupling} if with_coupling[1] < auto[1] else {}),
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
    needed = needs(N, B, sparsity)
    for method, counts in needed.items():
        cells = [f"{n:,} ({n / N:.3f})" for n in counts] if counts else ["needs B, k >= 3", "-"]
        lines.append(f"{method:<12}{cells[0]:>20}{cells[1]:>20}")
    lines += [
        "In brackets: the ratio n/N. At the transition a large problem succeeds about half the time; take the margin.",
        "These are predictions. That for auto assumes normal entries of full rank. SteinSense and SoftSense also blow",
        "up in about one run in ten above their transitions.",
    ]
    if "coupled" in needed:
        lines.append("coupled is auto through the operator CoupledDCT, which `steinsense sense --coupled` uses.")
    return "\n".join(lines)
