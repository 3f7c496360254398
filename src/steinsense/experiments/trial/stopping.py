"""When to stop an iterative method in a trial, judged by its error against the true X."""

from steinsense.experiments.experiment import PAPERS_TOLERANCE
from steinsense.kernels.portable import log2

_DIVERGED = 100.0  # the authors' bound on the relative error
_FIRST_REVIEW = 40  # the iteration from which a run may be given up
_BETWEEN_REVIEWS = 10  # iterations


class StoppingRule:
    """Stops a run once it has succeeded, has diverged or, with a `horizon`, can't succeed by that iteration."""

    def __init__(self, goal: float = PAPERS_TOLERANCE, horizon: int | None = None) -> None:
        self.goal = goal
        self.horizon = horizon
        self.errors: list[float] = []
        self.verdict = ""

    def should_stop(self, error: float) -> bool:
        """Takes each iteration's relative error in turn."""
        if error < self.goal:
            self.verdict = "recovered"
        elif not error < _DIVERGED:
            self.verdict = "diverged"
        else:
            self.errors.append(error)
            if self._is_hopeless():
                self.verdict = "stalled"
        return bool(self.verdict)

    def _is_hopeless(self) -> bool:
        """Would the best error still miss the goal if it kept the pace of the last third of the run?

        Convergence only slows down, so that is generous. But the error can also jump and then fall again, so half
        of its recent swing counts as progress too.
        """
        done = len(self.errors)
        if self.horizon is None or done < _FIRST_REVIEW or done % _BETWEEN_REVIEWS:
            return False
        window = done // 3
        recent = self.errors[-window:]
        earlier = self.errors[-2 * window : -window]
        bits_gained = log2(min(earlier) / min(recent))
        bits_of_swing = log2(max(recent) / min(recent))
        bits_an_iteration = max(bits_gained, bits_of_swing / 2) / window
        bits_needed = log2(min(self.errors) / self.goal)
        return bool(bits_needed > bits_an_iteration * (self.horizon - done))
