"""Our sequential design: where the next trial at one sparsity goes, given the outcomes so far.

A posterior of the transition is kept on a grid, as in probabilistic bisection. Some trials *search*: they go just
beside its median. The others *survey*: they go to the emptiest cell of the diagram near it, so that the figure shows a
band. That posterior only places trials. Curves are fitted to the outcomes alone.

Only +, −, ×, ÷ and √ are used, in a fixed order, so every processor chooses the same trials.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

RunTrial = Callable[[int, int], bool]  # from n and the replicate to whether that trial succeeded

_CELLS = 40  # into which the survey cuts the undersampling
SURVEY_BELOW = 0.05  # how far the surveyed band reaches from the transition
SURVEY_ABOVE = 0.1

# The posterior is over the transition's place, its width, and the ceiling at which the probability of success levels
# off.
_PLACES = np.arange(2201) / 2000  # a place past 1 means that there is no transition
_CEILINGS = np.array([0.3, 0.6, 0.85, 0.98])
_CEILING_PRIOR = np.array([0.03, 0.12, 0.45, 0.4])
_WIDTH_PRIOR = [0.7, 0.27, 0.03]  # of a sixth of the band, half of it, and `_WIDEST`
_WIDEST = 0.06
_STRAY = 0.002  # the probability of a success however far below the transition
_QUARTILES = np.array([0.25, 0.5, 0.75])

_EARLY_TRIALS = 10  # of which every second one searches. After them, every fourth does.
_LEAST_HEIGHT = 0.03  # from which a trial is well above the transition, and tells how often a method fails there
_GOLDEN_RATIO = 0.6180339887498949  # its multiples fill an interval evenly
_FEWEST_MEASUREMENTS = 2

# A transition counts as shown once there are trials this far on each side of it, where there is room for them.
_WELL_ABOVE = 0.04
_WELL_BELOW = 0.02
_EACH_OUTCOME = 3  # successes, and failures
_MOST_EXTRA_TRIALS = 24  # beyond the count, on a transition that has not been shown yet


def follow_transition(
    run: RunTrial, unknowns: int, guess: float | None, band: float, count: int, phase: float = 0.0, above: int = 0
) -> None:
    """Run `count` trials one by one, and more until they show the transition.

    `guess` says where to start looking, and `band` is several times the transition's width. `phase`, between 0 and 1,
    varies the distances at which trials search. No trial's place depends on `count` or on another sparsity, so more of
    either keeps the old trials. At the end, `above` further trials are spread well above the transition that was found.
    """
    widths = np.array([band / 6, band / 2, _WIDEST])
    distance = 0 * _PLACES if guess is None else (_PLACES - guess) / band
    posterior = np.multiply.outer(np.outer(_CEILING_PRIOR, _WIDTH_PRIOR), 1 / (1 + 2 * distance * distance))
    tried: list[int] = []
    successes: list[bool] = []
    for done in range(count + _MOST_EXTRA_TRIALS):
        cumulative = np.cumsum(np.cumsum(posterior.reshape(-1, len(_PLACES)), axis=0)[-1])  # `sum` has no fixed order
        posterior = posterior / cumulative[-1]
        low, median, high = _PLACES[np.searchsorted(cumulative, _QUARTILES * cumulative[-1])].clip(0, 1)
        if done >= count and _is_shown(np.array(tried) / unknowns, np.array(successes, bool), median, count):
            break

        jitter = (phase + done * _GOLDEN_RATIO) % 1
        # AMP slows down near its transition, where a trial costs ten surveys. So searches are few.
        is_turn_to_survey = done % (2 if done < _EARLY_TRIALS else 4) != 0
        has_low_ceiling = np.cumsum(posterior[0])[-1] > 0.5
        if is_turn_to_survey and high - low < SURVEY_BELOW:
            n = _in_emptiest_cell(tried, unknowns, median)
        elif has_low_ceiling:  # success has begun, but reaches one half only higher up, if at all
            n = round((median + (1 - median) * jitter) * unknowns)
        else:
            n = round(_beside(median, done, widths[0], jitter) * unknowns)
        n = min(max(n, _FEWEST_MEASUREMENTS), unknowns)

        successes.append(run(n, tried.count(n)))
        tried.append(n)
        probability = _success_probability(n / unknowns, widths)
        posterior *= probability if successes[-1] else 1 - probability

    for done in range(above):
        height = _LEAST_HEIGHT + (SURVEY_ABOVE - _LEAST_HEIGHT) * ((phase + done * _GOLDEN_RATIO) % 1)
        if (n := round((median + height) * unknowns)) <= unknowns:
            run(n, tried.count(n))
            tried.append(n)


def _beside(median: float, done: int, width: float, jitter: float) -> float:
    """A search starts about 0.012 away and closes in slowly, but never to less than the transition's width."""
    distance = max(0.07 / (done + 6), width) * (0.7 + 1.2 * abs(jitter - 0.5))
    return median + distance if jitter > 0.5 else median - distance


def _success_probability(delta: float, widths: NDArray) -> NDArray:
    """For each ceiling, width and place. The step is like the logistic one, but needs no exponential."""
    z = (delta - _PLACES) / widths[:, None]
    rise = (1 + z / np.sqrt(z * z + 12)) / 2
    return _STRAY + np.multiply.outer(_CEILINGS, rise * rise * (3 - 2 * rise))


def _in_emptiest_cell(tried: list[int], unknowns: int, median: float) -> int:
    """The next n to survey. Of equally empty cells it takes the nearest to the band's middle, so no hole is left."""
    counts = Counter((_CELLS * n - 1) // unknowns for n in tried)  # cell c lies above c/_CELLS
    choices = []
    for cell in range(_CELLS):
        first = max(cell * unknowns // _CELLS + 1, _FEWEST_MEASUREMENTS)
        last = (cell + 1) * unknowns // _CELLS
        offset = (cell + 0.5) / _CELLS - median
        if first <= last and -SURVEY_BELOW <= offset < SURVEY_ABOVE:
            n = first + int((0.5 + counts[cell] * _GOLDEN_RATIO) % 1 * (last + 1 - first))
            from_the_middle = abs(offset - (SURVEY_ABOVE - SURVEY_BELOW) / 2)
            choices.append((counts[cell], from_the_middle, n))
    return min(choices)[-1] if choices else round(median * unknowns)


def _is_shown(deltas: NDArray, successes: NDArray, median: float, count: int) -> bool:
    """Are there both outcomes, mostly successes well above the transition, and a trial well below it?

    A sweep of under ten trials a sparsity leans on its other sparsities, so less is asked of each.
    """
    each_outcome = _EACH_OUTCOME if count >= _EARLY_TRIALS else min(max(count // 3, 1), _EACH_OUTCOME)
    above = successes[deltas > median + _WELL_ABOVE]
    succeeds_above = len(above) >= each_outcome - 1 and 2 * above.sum() > len(above)
    has_above = succeeds_above or median > 1 - 2 * _WELL_ABOVE
    has_below = np.any(deltas < median - _WELL_BELOW) or median < 2 * _WELL_BELOW
    return bool(has_above and has_below and successes.sum() >= each_outcome and np.sum(~successes) >= each_outcome)
