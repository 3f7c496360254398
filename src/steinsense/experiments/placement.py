"""Where the trials of one sparsity go. The guess says where to start looking; the outcomes decide the rest."""

from collections.abc import Callable

import numpy as np

Trial = Callable[[int, int], bool]  # (n, replicate) → success

_EXTRA_TRIALS = 24  # spent at most on finding a transition that is not where it was guessed
_GOLDEN = (5**0.5 - 1) / 2


def follow_transition(trial: Trial, unknowns: int, guess: float, band: float, count: int, phase: float = 0.0) -> None:
    """Run trials one by one, within ±band of the running estimate, until `count` of them bracket it closely.

    The running estimate is a posterior median, from a heavy-tailed prior at the guess and a success rate that
    levels off at 88%. So a lone blow-up hardly moves it, while a run of equal outcomes pushes it ever faster. It
    only places trials: the reported transition is fitted to the outcomes alone. No trial depends on `count`, so a
    larger count repeats the same trials and goes on.
    """
    grid = np.linspace(0, 1, 4001)
    log_posterior = -np.log1p(((grid - guess) / band) ** 2)
    centre = guess
    ns: list[int] = []
    successes: list[bool] = []
    while len(ns) < count + _EXTRA_TRIALS:
        # Sides alternate, and none sits right on the centre, where a trial takes longest and is a coin toss.
        distance = 0.2 + 0.8 * ((phase + len(ns) * _GOLDEN) % 1)
        side = -1 if len(ns) % 2 else 1
        n = min(max(round((centre + side * distance * band) * unknowns), 2), unknowns)
        successes.append(trial(n, ns.count(n)))
        ns.append(n)

        chance = 0.002 + 0.88 / (1 + np.exp(np.clip((grid - n / unknowns) * 5 / band, -50, 50)))
        log_posterior += np.log(chance if successes[-1] else 1 - chance)
        cumulative = np.cumsum(np.exp(log_posterior - log_posterior.max()))
        centre = float(grid[np.searchsorted(cumulative, cumulative[-1] / 2)])

        offsets, won = np.array(ns) / unknowns - centre, np.array(successes)
        near = np.abs(offsets) <= 2 * band + 1 / unknowns
        if near.sum() >= count and _brackets(offsets[near], won[near]):
            return


def _brackets(offsets: np.ndarray, won: np.ndarray) -> bool:
    """Most trials above the centre succeeded, and most of the rest failed."""
    above = offsets > 0
    return bool(2 * won[above].sum() > above.sum() and 2 * won[~above].sum() < (~above).sum())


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
