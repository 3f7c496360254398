"""How often the 95% band covers a known transition, on simulated outcomes, through the real placement and fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from steinsense.experiments.fits.curve import fit_curve
from steinsense.experiments.sweep.placement import follow_transition
from steinsense.theory import block_soft_risk, james_stein_risk

SPARSITIES = np.array([0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
LINE = james_stein_risk(SPARSITIES, 10)
ARC = block_soft_risk(SPARSITIES, 10)
BUMP = 0.02 * np.exp(-(((SPARSITIES - 0.5) / 0.06) ** 2))
KINK = 0.06 * np.abs(SPARSITIES - 0.45) - 0.01
N = 500
BLOW_UP_REACH = 0.03  # above the transition. They stop there at once, which is not the shape that the fit assumes.


class Case(NamedTuple):
    truth: NDArray
    guess: NDArray | None = LINE
    ceiling: float = 0.85
    width: float = 0.0015  # SteinSense's at this N. SoftSense's is 0.005.
    trials: int = 16
    blow_ups: float = 0  # the share of trials that diverge just above the transition, beyond the ceiling's


CASES = {
    "on theory": Case(LINE),
    "0.02 above theory": Case(LINE + 0.02),
    "0.02 below theory, wide": Case(ARC - 0.02, ARC, 0.92, 0.005),
    "0.05 above theory": Case(LINE + 0.05),
    "a bump of 0.02": Case(LINE + BUMP, trials=10),
    "a bump of 0.02, wide": Case(ARC + BUMP, ARC, 0.92, 0.005),
    "a kink": Case(LINE + KINK, trials=36),
    "a ceiling of 60%": Case(LINE + BUMP, ceiling=0.6),
    "a ceiling of 75%": Case(LINE - 0.02, ceiling=0.75),
    "blow-ups just above, as in 6a": Case(ARC, ARC, 0.97, 0.002, 12, blow_ups=0.35),
    "blow-ups just above, off theory": Case(ARC - 0.02 + BUMP, ARC, 0.97, 0.002, 12, blow_ups=0.35),
    "a ceiling of 100%, no guess": Case(ARC + KINK - 0.02, None, 1.0, 0.004, 20),
}


def levelling(z: float, ceiling: float) -> float:
    """One half at 0, if the ceiling allows."""
    return ceiling * expit(z + (logit(0.5 / ceiling) if ceiling > 0.5 else 0))


def simulated(seed: int, case: Case) -> NDArray:
    """Rows of sparsities, undersamplings and outcomes."""
    rng = np.random.default_rng(seed)
    trials = []
    for index, (sparsity, truth) in enumerate(zip(SPARSITIES, case.truth, strict=True)):

        def trial(n: int, _: int, sparsity: float = sparsity, truth: float = truth) -> bool:
            width = 2 * case.width * np.sqrt(max(truth * (1 - truth), 0.02))
            ceiling = case.ceiling - case.blow_ups if n / N < truth + BLOW_UP_REACH else case.ceiling
            trials.append((sparsity, n / N, rng.random() < levelling((n / N - truth) / width, ceiling)))
            return trials[-1][2]

        guess = None if case.guess is None else case.guess[index]
        follow_transition(trial, N, guess, 0.004 + 6 * case.width, case.trials, rng.random())
    return np.array(trials, float).T


def coverage(case: Case, panels: int, first_seed: int = 0) -> tuple[NDArray, float]:
    """The share of panels whose band covers the truth at each sparsity, and the band's median width."""
    curves = [fit_curve(*simulated(first_seed + seed, case)) for seed in range(panels)]
    covered = [(curve.low <= case.truth) & (case.truth <= curve.high) for curve in curves]
    return np.mean(covered, axis=0), float(np.median([curve.high - curve.low for curve in curves]))


def main() -> None:
    from .common import heading, row

    heading(
        "The 95% band, in 60 simulated panels",
        "Truth",
        "Trials a sparsity",
        "Covered",
        "At the worst sparsity",
        "Width",
    )
    for name, case in CASES.items():
        covered, width = coverage(case, 60, first_seed=1000)  # seeds that the tests do not use
        row(name, case.trials, f"{covered.mean():.0%}", f"{covered.min():.0%}", f"{width:.3f}")


if __name__ == "__main__":
    main()
