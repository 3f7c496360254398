"""How many trials a sweep runs, in how wide a band, and roughly what they cost."""

import math
from dataclasses import dataclass
from functools import cache

from .. import theory
from .placement import FEWEST_TRIALS
from .settings import METHODS, SAME_BITS_EVERYWHERE, Experiment


@dataclass(frozen=True)
class Design:
    placement: str  # "adaptive": about `trials` at each sparsity; "grid": `trials` at each pixel
    trials: int
    band: float | None = None  # half a grid's width, or the reach of the first adaptive trials; by default from N
    pixels: int = 250  # of a grid, at most, at each sparsity
    shards: int = 1  # into which a grid's trials at one sparsity are split

    def band_for(self, experiment: Experiment) -> float:
        """Transitions sharpen like 1/√N."""
        if self.band is not None:
            return self.band
        if self.placement == "grid":
            return min(max(3 / math.sqrt(experiment.N), 0.02), 0.1)
        # From widths measured on the paper's panels. James-Stein's transitions are several times sharper than the
        # others, and those of vector AMP stop sharpening with B, whose covariance it must estimate.
        first, least = (0.07, 0.04) if METHODS.get(experiment.method) == "james_stein" else (0.25, 0.11)
        width = max(first * experiment.B**-0.4, least if experiment.method.endswith("sense") else 0)
        return round(min(max(0.004 + 6 * width / math.sqrt(experiment.N), 0.009), 0.1), 6)

    def step_for(self, experiment: Experiment) -> int:
        """The distance between a grid's values of n."""
        step = experiment.unknowns // experiment.N
        return step * math.ceil(2 * self.band_for(experiment) * experiment.N / self.pixels)

    def expected_trials(self, experiment: Experiment) -> int:
        """At one sparsity."""
        if self.placement == "adaptive":
            return max(self.trials, FEWEST_TRIALS)
        return self.trials * round(2 * self.band_for(experiment) * experiment.unknowns / self.step_for(experiment) + 1)


@cache
def predicted(method: str, sparsity: float, B: int) -> float:
    """Where theory puts the transition; NaN for a method that has no theory."""
    risk = METHODS.get(method)
    return float(getattr(theory, f"{risk}_risk")(sparsity, B)) if risk else math.nan


def rough_undersampling(experiment: Experiment, sparsity: float) -> float:
    """The large-B limits of the risks, with a term in 1/B: enough for sizing jobs, and instant."""
    if METHODS.get(experiment.method) == "block_soft":
        return min(1.0, sparsity * (2 - sparsity) + 0.15 / experiment.B)
    return sparsity + (1 - sparsity) * min(1.5 / experiment.B, 0.5)


def trial_seconds(experiment: Experiment, sparsity: float) -> float:
    """A mean trial on one core, fitted to measured trials and good to a factor of about 2."""
    N, B, method = experiment.N, experiment.B, experiment.method
    entries = rough_undersampling(experiment, sparsity) * experiment.unknowns**2
    if method not in SAME_BITS_EVERYWHERE:  # a user's method is taken to cost what convex recovery does
        return 0.8 * (0.02 + entries * (N + 12 * B) * 1.2e-9) * (3 if method == "auto" else 1)
    if method.startswith("array"):
        iteration = 3e-5 + entries * 2.2e-10
    else:
        iteration = 1e-5 + entries * (B + 1.5) * 4.5e-11 + (N + 2 * B) * B * B * 2e-10
    typical = 80 + 600 * rough_undersampling(experiment, sparsity) if experiment.early_stopping else 3500
    iterations = typical * min(1, experiment.max_iter / 5000 + 0.5)
    return iterations * iteration * (1 if experiment.precision == "float32" else 2)
