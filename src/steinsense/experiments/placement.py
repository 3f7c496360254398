"""Where the trials of one sparsity go. The guess says where to start looking; the outcomes decide the rest."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .chance import success_chance

Trial = Callable[[int, int], bool]  # (n, replicate) → success

_EXTRA_TRIALS = 24  # spent at most on finding a transition that is not where it was guessed
_WIDTHS_IN_BAND = 6
_WIDE_EVERY = 7
_CEILING, _STRAY = 0.85, 0.002  # the chance of success far above the transition, and far below
_QUANTILES = np.linspace(0.1, 0.9, 9)
_GOLDEN = (5**0.5 - 1) / 2


def follow_transition(trial: Trial, unknowns: int, guess: float, band: float, count: int, phase: float = 0.0) -> None:
    """Run `count` trials one by one, and more until they bracket the transition. `band` is several times its width.

    Each goes where it is expected to tell most about the transition for its cost, under a posterior that starts from
    a heavy-tailed prior at the guess and expects some blow-ups. That posterior only places trials: curves are fitted
    to the outcomes alone. No trial depends on `count` or on another sparsity, so more of either keeps the old trials.
    """
    width = band / _WIDTHS_IN_BAND
    reach = np.arcsinh(1 / band)
    grid = guess + band * np.sinh(np.linspace(-reach, reach, 401))
    grid = grid[(grid > 0) & (grid < 1 + band)]
    posterior = np.gradient(grid) / (1 + (1.5 * (grid - guess) / band) ** 2) ** 1.5
    ns: list[int] = []
    successes: list[bool] = []
    while len(ns) < count + _EXTRA_TRIALS:
        posterior /= posterior.sum()
        places = grid[np.searchsorted(np.cumsum(posterior), _QUANTILES)]
        centre, turn = places[len(places) // 2], (phase + len(ns) * _GOLDEN) % 1
        offsets, won = np.array(ns) / unknowns - centre, np.array(successes, bool)
        if len(ns) >= count and _brackets(offsets, won, 2 * band + 1 / unknowns):
            return
        if len(ns) % _WIDE_EVERY == _WIDE_EVERY - 1:  # the fit must also learn the width, and where success tops out
            places = centre + np.array([band * (0.4 + 0.8 * turn) * (-1) ** (len(ns) // _WIDE_EVERY)])
        else:
            places = np.append(places, centre + width * np.array([-1.5, -0.5, 0.5, 1.5])) + width * (2 * turn - 1)
        candidates = np.unique(np.round(places * unknowns).astype(int).clip(2, unknowns))
        distances = candidates[:, None] / unknowns - grid
        chances = _STRAY + success_chance(distances, width, _CEILING)
        told = _entropy(chances @ posterior) - _entropy(chances) @ posterior
        best = int(np.argmax(told / (_iterations(distances, chances, width) @ posterior)))
        successes.append(trial(n := int(candidates[best]), ns.count(n)))
        ns.append(n)
        posterior = posterior * (chances[best] if successes[-1] else 1 - chances[best])


def _entropy(chance: NDArray) -> NDArray:
    return -chance * np.log(chance) - (1 - chance) * np.log1p(-chance)


def _iterations(distances: NDArray, chances: NDArray, width: float) -> NDArray:
    """Of an AMP run that far above the transition. It slows as it nears it, and a success takes several failures."""
    nearness = 1 / (np.abs(distances) + width + 0.002)
    return chances * (100 + 6 * nearness) + (1 - chances) * (50 + 1.5 * nearness)


def _brackets(offsets: NDArray, won: NDArray, near: float) -> bool:
    """Close by, a success and two failures, since one may be a blow-up."""
    is_near = np.abs(offsets) <= near
    return bool(won[is_near].any() and np.sum(~won[is_near]) >= 2)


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
