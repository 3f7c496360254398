"""Our model of the trials at one sparsity, and its likelihood on a grid.

A trial at undersampling δ succeeds with probability

    ceiling(δ) · expit((δ − g)/w + logit(1/(2·near))),    ceiling(δ) = far − (far − near)·exp(−((δ − g)₊/reach)²)

g is the transition, at which that is one half, and w is its width. The ceiling is under 1 because AMP sometimes
diverges above its transition. It may do so most often just above it, so the ceiling can rise from `near` to `far`.
If `near` is under one half there is no transition, and g is only where success begins.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_FLAT_CEILINGS = np.array([0.05, 0.15, 0.25, 0.35, 0.45, 0.525, 0.575, 0.635, 0.71, 0.78, 0.84, 0.89, 0.93, 0.97, 1.0])
_RISING_CEILINGS = np.array([(0.6, 0.9), (0.6, 1.0), (0.75, 0.9), (0.75, 1.0), (0.87, 1.0)])  # near and far
_REACH = 0.035  # in the record, SoftSense's extra divergences lie within about this distance of the transition
_SHARP = _REACH / 6  # the width up to which a ceiling may rise. In a wider transition, that rise is part of the width.
NEAR_CEILINGS = np.append(_FLAT_CEILINGS, _RISING_CEILINGS[:, 0])
FAR_CEILINGS = np.append(_FLAT_CEILINGS, _RISING_CEILINGS[:, 1])

# A flat ceiling is uniform on (0, 1), with more weight on 1 itself, since many methods never diverge.
_WEIGHT_OF_NEVER_DIVERGING = 0.2
_WEIGHT_OF_EACH_RISING_CEILING = 0.06
CEILING_PRIOR = np.append(
    np.gradient(_FLAT_CEILINGS) + _WEIGHT_OF_NEVER_DIVERGING * (_FLAT_CEILINGS == 1),
    np.full(len(_RISING_CEILINGS), _WEIGHT_OF_EACH_RISING_CEILING),
)

WIDTHS = np.geomspace(5e-4, 0.1, 13)  # of a transition at δ = ½
_STRAY = 1e-3  # the probability of a success however far below the transition, and of a failure however far above
_LARGEST_LOGIT = 50  # which keeps exp from overflowing

# The grid of g is fine round the step that best parts the outcomes, and reaches past 0 and 1.
OFFSETS = 0.003 * np.sinh(np.linspace(-6.7, 6.7, 201))
_PRIOR_SCALE = 0.04  # of g about that step. A flat prior would put failures down to divergence too readily.


class SparsityLikelihood(NamedTuple):
    tried: tuple[float, float]  # the lowest and the highest δ
    grid: NDArray  # of g
    prior: NDArray  # of each g, without the other sparsities
    relative_width: float  # over the width at δ = ½
    values: NDArray  # widths × ceilings × grid, up to a factor


def likelihood_at_one_sparsity(deltas: NDArray, successes: NDArray) -> SparsityLikelihood:
    levels, level_of = np.unique(deltas, return_inverse=True)
    won = np.bincount(level_of, successes)
    lost = np.bincount(level_of, 1 - successes)
    # A success below the step counts double, since a failure above it may be a divergence.
    step = int(np.argmin(np.cumsum(np.append(0, 2 * won - lost))))
    centre = float(levels[max(step - 1, 0) : step + 1].mean())
    grid = centre + OFFSETS
    prior = np.gradient(OFFSETS) * (1 + (OFFSETS / _PRIOR_SCALE) ** 2) ** -1.5 * (grid > -_PRIOR_SCALE)  # Student's t₂
    # Like the scatter of a proportion, a transition is narrower near δ = 0 and δ = 1.
    relative_width = 2 * np.sqrt(max(centre * (1 - centre), 0.02))

    above = (levels[:, None] - grid)[:, None]  # δ − g, as levels × 1 × grid
    nearness = np.exp(-((above.clip(0) / _REACH) ** 2))
    far = FAR_CEILINGS[:, None]
    logs = np.empty((len(WIDTHS), len(far), len(grid)))
    for index, width in enumerate(WIDTHS * relative_width):
        near = NEAR_CEILINGS[:, None] if WIDTHS[index] < _SHARP else far
        ceilings = far - (far - near) * nearness
        odds_against_at_g = np.where(near > 0.5, 2 * near - 1, 1)  # which put a probability of one half there
        odds_against = np.exp((-above / width).clip(-_LARGEST_LOGIT, _LARGEST_LOGIT)) * odds_against_at_g
        probability = (ceilings / (1 + odds_against)).clip(_STRAY, 1 - _STRAY)
        logs[index] = np.tensordot(won[won > 0], np.log(probability[won > 0]), 1)
        logs[index] += np.tensordot(lost[lost > 0], np.log(1 - probability[lost > 0]), 1)
    return SparsityLikelihood(
        tried=(levels[0], levels[-1]),
        grid=grid,
        prior=prior / prior.sum(),
        relative_width=relative_width,
        values=np.exp(logs - logs.max()),
    )
