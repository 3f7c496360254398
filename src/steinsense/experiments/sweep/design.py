"""How many trials a sweep runs at each sparsity, and how far from the transition it looks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from steinsense.experiments.experiment import Experiment
from steinsense.experiments.methods import BLOCK_SOFT

SPARSEST = 0.02  # the paper's least sparsity, about which it makes claims of their own
THINNED_REACH = (-0.05, 0.1)  # as in the authors' plots: AMP needs more room above its transition than below

_GRID_BAND_RANGE = (0.02, 0.1)  # the authors' bands are about this wide on each side of theory
_ADAPTIVE_BAND_RANGE = (0.009, 0.1)
_WIDTHS_IN_A_BAND = 6  # a band is several times the width of the transition itself
_FINITE_SIZE_SHIFT = 0.004  # about how far a measured transition lies from theory's


@dataclass(frozen=True)
class Design:
    """With the placements "adaptive" and "thinned", `trials` counts those at a sparsity, and else at a grid point."""

    placement: str
    trials: int
    band: float | None = None  # half a grid's width, or the reach of the first adaptive trials. By default from N.
    pixels: int = 250  # the most grid points at one sparsity
    shards: int = 1  # the jobs among which a grid's trials at one sparsity are shared
    above: int = 0  # further adaptive trials at each sparsity, well above the transition
    undersamplings: Sequence[float] = ()  # with "fixed" placement: the same grid at every sparsity
    reach: Sequence[float] = (
        THINNED_REACH  # with "thinned" placement: the grid's two ends, less the expected transition
    )
    sparsest: Mapping[str, Any] = field(default_factory=dict)  # other `trials` and `reach` at the sparsity `SPARSEST`

    def at(self, sparsity: float) -> "Design":
        return replace(self, **self.sparsest) if sparsity == SPARSEST else self

    def band_for(self, experiment: Experiment) -> float:
        """Transitions sharpen like 1/√N, and so does the band."""
        if self.band is not None:
            return self.band
        root_N = math.sqrt(experiment.N)
        if self.placement == "grid":
            return _clipped(3 / root_N, *_GRID_BAND_RANGE)
        risk = experiment.algorithm.risk or BLOCK_SOFT
        width = risk.width * experiment.B**-0.4
        if experiment.algorithm.estimates_covariance:
            width = max(width, risk.least_width)
        return round(_clipped(_FINITE_SIZE_SHIFT + _WIDTHS_IN_A_BAND * width / root_N, *_ADAPTIVE_BAND_RANGE), 6)

    def step_for(self, experiment: Experiment) -> int:
        """The distance between a grid's values of n."""
        least_step = experiment.unknowns // experiment.N
        return least_step * math.ceil(2 * self.band_for(experiment) * experiment.N / self.pixels)

    def expected_trials(self, experiment: Experiment) -> int:
        """At one sparsity."""
        if self.placement == "adaptive":
            return self.trials + self.above
        if self.placement == "thinned":
            return self.trials
        if self.placement == "fixed":
            return self.trials * len(self.undersamplings)
        grid_points = round(2 * self.band_for(experiment) * experiment.unknowns / self.step_for(experiment) + 1)
        return self.trials * grid_points


def _clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
