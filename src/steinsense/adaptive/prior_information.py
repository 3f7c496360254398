"""What the user has said about the problem, in the solver's terms."""

from dataclasses import dataclass, field
from typing import NamedTuple

from numpy.typing import NDArray

from .supports import Groups
from .weighting import Weighting


class WarmStart(NamedTuple):
    """From an earlier answer."""

    rows: NDArray  # that are likely not to be zero
    may_be_exact: bool


@dataclass(frozen=True, kw_only=True)
class PriorInformation:
    groups: Groups
    is_missing: NDArray  # a mask like Yt, of the cells that were not measured
    weighting: Weighting = field(default_factory=Weighting)
    noise_sd: float | None = None  # after weighting
    cell_noise: NDArray | None = None  # like Yt: each cell's standard deviation after weighting, over `noise_sd`
    may_have_outliers: bool = True
    nonnegative: bool = False
    shared_rows: bool | None = None
    start: WarmStart | None = None
    is_for_prediction: bool = False  # so new measurements' errors count, and not X's own
