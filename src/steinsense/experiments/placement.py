"""Where the trials of one sparsity go. A guess may say where to start looking; the outcomes decide the rest.

Only +, −, ×, ÷ and √ are used, in a fixed order, so every processor chooses the same trials.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Trial = Callable[[int, int], bool]  # (n, replicate) → success

CELLS = 40  # into which a diagram cuts the undersampling
BELOW, ABOVE = 0.05, 0.1  # how far the surveyed band reaches from the transition
FEWEST_TRIALS = 10  # fewer seldom show a transition

_QUARTILES = np.array([0.25, 0.5, 0.75])
_EXTRA_TRIALS = 24  # spent at most, beyond the count, on a transition that has not been shown yet
_PLACES = np.arange(2201) / 2000  # of the transition; past 1 there is none
_CEILINGS, _CEILING_PRIOR = np.array([0.3, 0.6, 0.85, 0.98]), np.array([0.03, 0.12, 0.45, 0.4])
_STRAY = 0.002  # the chance of a success however far below the transition
_GOLDEN = 0.6180339887498949  # its multiples fill an interval evenly


def follow_transition(
    trial: Trial, unknowns: int, guess: float | None, band: float, count: int, phase: float = 0.0
) -> None:
    """Run `count` trials one by one, and more until they show the transition. `band` is several times its width.

    Some search: they go beside the likeliest transition, as in probabilistic bisection. The rest survey: they
    go to the emptiest cell of the band round it. That belief only places trials; curves are fitted to outcomes alone.
    No trial depends on `count` or on another sparsity, so more of either keeps the old trials.
    """
    widths = np.array([band / 6, band / 2, 0.06])
    distance = 0 * _PLACES if guess is None else (_PLACES - guess) / band
    belief = np.multiply.outer(np.outer(_CEILING_PRIOR, [0.7, 0.27, 0.03]), 1 / (1 + 2 * distance * distance))
    ns: list[int] = []
    successes: list[bool] = []
    for done in range(count + _EXTRA_TRIALS):
        cumulative = np.cumsum(np.cumsum(belief.reshape(-1, len(_PLACES)), axis=0)[-1])
        belief, turn = belief / cumulative[-1], (phase + done * _GOLDEN) % 1
        low, centre, high = _PLACES[np.searchsorted(cumulative, _QUARTILES * cumulative[-1])].clip(0, 1)
        if done >= count and _is_shown(np.array(ns) / unknowns, np.array(successes, bool), centre):
            return
        # AMP slows down near its transition, where a trial costs ten surveys. So searches are few, and close in slowly.
        if (done % 2 if done < FEWEST_TRIALS else done % 4) and high - low < BELOW:
            n = _in_emptiest_cell(ns, unknowns, centre)
        elif np.cumsum(belief[0])[-1] > 0.5:  # success has begun, but reaches one half only higher up, if at all
            n = round((centre + (1 - centre) * turn) * unknowns)
        else:
            reach = max(0.07 / (done + 6), widths[0]) * (0.7 + 1.2 * abs(turn - 0.5))
            n = round((centre + reach if turn > 0.5 else centre - reach) * unknowns)
        n = min(max(n, 2), unknowns)
        successes.append(trial(n, ns.count(n)))
        ns.append(n)
        chance = _chance(n / unknowns, widths)
        belief *= chance if successes[-1] else 1 - chance


def _chance(delta: float, widths: NDArray) -> NDArray:
    """For each ceiling, width and place: a step like the logistic one."""
    z = (delta - _PLACES) / widths[:, None]
    rise = (1 + z / np.sqrt(z * z + 12)) / 2
    return _STRAY + np.multiply.outer(_CEILINGS, rise * rise * (3 - 2 * rise))


def cell_of(n: NDArray, unknowns: int, cells: int = CELLS) -> NDArray:
    """Cell c holds the undersampling above c/cells, up to (c + 1)/cells."""
    return (cells * n - 1) // unknowns


def _in_emptiest_cell(ns: list[int], unknowns: int, centre: float) -> int:
    """Of equally empty ones, the nearest to the band's middle, so that the band has no gap."""
    counts, choices = Counter(cell_of(np.array(ns), unknowns).tolist()), []
    for cell in range(CELLS):
        first, last = max(cell * unknowns // CELLS + 1, 2), (cell + 1) * unknowns // CELLS
        if first <= last and -BELOW <= (offset := (cell + 0.5) / CELLS - centre) < ABOVE:
            n = first + int((0.5 + counts[cell] * _GOLDEN) % 1 * (last + 1 - first))
            choices.append((counts[cell], abs(offset - (ABOVE - BELOW) / 2), n))
    return min(choices)[-1] if choices else round(centre * unknowns)


def _is_shown(deltas: NDArray, won: NDArray, centre: float) -> bool:
    """Three successes and three failures; and if there is room, mostly successes well above and a trial well below."""
    above = won[deltas > centre + 0.04]
    has_above = (len(above) >= 2 and 2 * above.sum() > len(above)) or centre > 0.92
    has_below = np.any(deltas < centre - 0.02) or centre < 0.04
    return bool(has_above and has_below and won.sum() >= 3 and np.sum(~won) >= 3)


def cover_band(
    trial: Trial, unknowns: int, guess: float, band: float, runs: int, step: int, shard: int = 0, shards: int = 1
) -> None:
    """The paper's design: `runs` trials at every step-th n within ±band, widened until it holds the transition.

    A shard takes every shards-th trial, so it spans the band and can widen it by itself.
    """
    half = max(1, round(band * unknowns / step))
    top, middle = unknowns // step, round(guess * unknowns / step)
    low, high = max(1, middle - half), min(top, middle + half)
    done: dict[int, list[bool]] = {}
    while True:
        for pixel in range(low, high + 1):
            if pixel not in done:
                mine = [run for run in range(runs) if (pixel + run * (2 * half + 1)) % shards == shard]
                done[pixel] = [trial(pixel * step, run) for run in mine]
        outcomes = [success for pixel in sorted(done) for success in done[pixel]]
        edge = max(1, sum(len(done[pixel]) for pixel in range(low, min(low + half // 2 + 1, high + 1))))
        if 2 * sum(outcomes[-edge:]) <= edge and high < top:
            high = min(top, high + half)
        elif 2 * sum(outcomes[:edge]) >= edge and low > 1:
            low = max(1, low - half)
        else:
            return
