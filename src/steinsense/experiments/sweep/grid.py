"""The paper's design, whole or thinned: trials at the points of a grid round the expected transition."""

from collections import Counter
from collections.abc import Sequence

from .placement import RunTrial


def thinned_grid(
    unknowns: int, guess: float, reach: Sequence[float], count: int, phase: float
) -> list[tuple[int, int]]:
    """The n and the replicate of `count` evenly spaced trials, which no outcome can change.

    The grid runs from `guess + reach[0]` to `guess + reach[1]`, as far as that lies between n = 1 and n = `unknowns`.
    `phase`, between 0 and 1, shifts it by that share of a step. With a phase of its own at each sparsity, the error
    that comes from the step's size averages out over a panel.
    """
    low = max((guess + reach[0]) * unknowns, 0)
    high = min((guess + reach[1]) * unknowns, unknowns)
    step = (high - low) / count
    counts = Counter(min(int(low + (index + phase) * step) + 1, unknowns) for index in range(count))
    return [(n, replicate) for n, replicates in counts.items() for replicate in range(replicates)]


def cover_band(
    run: RunTrial, unknowns: int, guess: float, band: float, runs: int, step: int, shard: int = 0, shards: int = 1
) -> None:
    """Run `runs` trials at every step-th n within ±band of the guess, and widen that until it holds the transition.

    A shard takes every shards-th trial, so it spans the band and can widen it by itself.
    """
    half_width = max(1, round(band * unknowns / step))  # in grid points, like all that follow
    last_point = unknowns // step
    middle = round(guess * unknowns / step)
    low = max(1, middle - half_width)
    high = min(last_point, middle + half_width)
    successes_at: dict[int, list[bool]] = {}
    while True:
        for point in range(low, high + 1):
            if point not in successes_at:
                replicates = [each for each in range(runs) if (point + each * (2 * half_width + 1)) % shards == shard]
                successes_at[point] = [run(point * step, replicate) for replicate in replicates]
        successes = [success for point in sorted(successes_at) for success in successes_at[point]]
        # An edge of the band is as many trials as its lowest quarter has.
        lowest_points = range(low, min(low + half_width // 2 + 1, high + 1))
        edge = max(1, sum(len(successes_at[point]) for point in lowest_points))
        top_mostly_fails = 2 * sum(successes[-edge:]) <= edge
        bottom_mostly_succeeds = 2 * sum(successes[:edge]) >= edge
        if top_mostly_fails and high < last_point:
            high = min(last_point, high + half_width)
        elif bottom_mostly_succeeds and low > 1:
            low = max(1, low - half_width)
        else:
            return
