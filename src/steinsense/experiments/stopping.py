"""The callback that compares a trial's iterates with the truth."""

import math

import numpy as np
from numpy.typing import NDArray

from .settings import SUCCESS

_DIVERGED = 100.0  # the authors' bound on the relative error


class Referee:
    """Stops a run once it has succeeded, has blown up or, with a `horizon`, cannot succeed by that iteration."""

    def __init__(self, truth: NDArray, goal: float = SUCCESS, horizon: int | None = None) -> None:
        self.truth, self.size = truth, float(np.linalg.norm(truth))
        self.goal, self.horizon = goal, horizon
        self.log_errors: list[float] = []
        self.verdict = ""

    def error(self, X: NDArray) -> float:
        difference = (X - self.truth).ravel()
        return math.sqrt(difference.dot(difference)) / self.size

    def __call__(self, error: float) -> bool:
        if error < self.goal:
            self.verdict = "recovered"
        elif not error < _DIVERGED:
            self.verdict = "diverged"
        else:
            self.log_errors.append(math.log(error))
            if self._hopeless():
                self.verdict = "stalled"
        return bool(self.verdict)

    def _hopeless(self) -> bool:
        """Would the best error still miss the goal if it kept the pace of the last third of the run?

        Convergence only slows down, so that is generous. But the error can also jump and then fall again, so half
        of its recent swing counts as progress too.
        """
        errors, t = self.log_errors, len(self.log_errors)
        if self.horizon is None or t < 40 or t % 10:
            return False
        window = t // 3
        recent, earlier = errors[-window:], errors[-2 * window : -window]
        progress = max(min(earlier) - min(recent), (max(recent) - min(recent)) / 2)
        return min(errors) - progress / window * (self.horizon - t) > math.log(self.goal)
