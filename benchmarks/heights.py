"""How often a height's 95% interval covers the truth, on simulated outcomes at the confirmation run's grids."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.sweep.design import THINNED_REACH
from steinsense.experiments.sweep.grid import thinned_grid
from steinsense.paper.claims.evidence import LD50, POOLED, Heights, heights
from steinsense.theory import james_stein_risk

from .coverage import BLOW_UP_REACH, levelling

_N = 2000
_B = 10
_PANELS = 200


class Grid(NamedTuple):
    step: float  # between sparsities
    sparsities: int
    trials: int  # at each
    reach: tuple[float, float] = (-0.025, 0.06)


class Truth(NamedTuple):
    height: float = 0.003  # of the transition above theory, in the mean
    wave: float = 0  # how far it swings round that, once over the sparsities
    ceiling: float = 1
    width: float = 0.002
    blow_ups: float = 0  # the share of trials that diverge just above the transition, beyond the ceiling's


GRIDS = {
    "49 × 50": Grid(0.02, 49, 50, THINNED_REACH),
    "49 × 15": Grid(0.02, 49, 15),
    "19 × 15": Grid(0.05, 19, 15),
    "10 × 5": Grid(0.05, 10, 5),
}
TRUTHS = {
    "no divergence": Truth(width=0.005),
    "a ceiling of 85%": Truth(ceiling=0.85, width=0.001),
    "blow-ups and a wave, as in 6a": Truth(-0.003, 0.01, 0.97, blow_ups=0.35),
}


def simulated_heights(seed: int, grid: Grid, truth: Truth) -> tuple[float, Heights, Heights]:
    """One panel's true mean height, and its heights by the pooled curve and by the LD50."""
    rng = np.random.default_rng(seed)
    sparsities = (grid.step * np.arange(1, grid.sparsities + 1)).round(6)
    theory = james_stein_risk(sparsities, _B)
    transitions = theory + truth.height + truth.wave * np.cos(2 * np.pi * sparsities)
    rows = []
    for sparsity, guess, transition in zip(sparsities, theory, transitions, strict=True):
        width = 2 * truth.width * np.sqrt(max(transition * (1 - transition), 0.02))
        for n, replicate in thinned_grid(_N, guess, grid.reach, grid.trials, rng.random()):
            above = n / _N - transition
            ceiling = truth.ceiling - truth.blow_ups * (above < BLOW_UP_REACH)
            success = int(rng.random() < levelling(above / width, ceiling))
            rows.append([sparsity, round(sparsity * _N), n, n / _N, replicate, success])
    trials = pd.DataFrame(rows, columns=["sparsity", "k", "n", "delta", "replicate", "success"])
    fitted = fit_transitions(trials.assign(method="steinsense", N=_N, B=_B, signal="normal"))
    exact = heights(fitted.assign(delta=transitions), LD50).mean.value
    return exact, heights(fitted, POOLED), heights(fitted, LD50)


def coverage(grid: Grid, truth: Truth, seeds: range) -> dict[str, float]:
    exact, *estimates = zip(*(simulated_heights(seed, grid, truth) for seed in seeds), strict=True)
    pooled, ld50 = (pd.DataFrame([each.mean for each in estimate]) for estimate in estimates)

    def covers(intervals: pd.DataFrame, value: float) -> float:
        return ((intervals["low"] <= value) & (value <= intervals["high"])).mean()

    return {
        "Pooled: covers": covers(pooled, exact[0]),
        "Pooled: margin": (pooled["high"] - pooled["low"]).median() / 2,
        "LD50: bias": ld50["value"].mean() - exact[0],
        "LD50: covers its own mean": covers(ld50, ld50["value"].mean()),
        "LD50: covers the truth": covers(ld50, exact[0]),
        "LD50: margin": (ld50["high"] - ld50["low"]).median() / 2,
    }


def main() -> None:
    from .common import heading, row

    results = {
        (grid, truth): coverage(GRIDS[grid], TRUTHS[truth], range(1000, 1000 + _PANELS))  # not the tests' seeds
        for grid in GRIDS
        for truth in TRUTHS
    }
    heading(f"A height's interval, in {_PANELS} simulated panels", "Grid", "Truth", *next(iter(results.values())))
    for names, found in results.items():
        row(*names, *(f"{value:.0%}" if "covers" in name else f"{value:.4f}" for name, value in found.items()))


if __name__ == "__main__":
    main()
