"""The paper's design: the same number of trials at every point of a grid round the expected transition."""

from .placement import RunTrial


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
