"""The callback that compares a trial's iterates with the truth."""

from numpy.typing import NDArray

from ..kernels.portable import log2, norm
from .settings import SUCCESS

_DIVERGED = 100.0  # the authors' bound on the relative error


class Referee:
    """Stops a run once it has succeeded, has blown up or, with a `horizon`, cannot succeed by that iteration."""

    def __init__(self, truth: NDArray, goal: float = SUCCESS, horizon: int | None = None) -> None:
        self.truth, self.size = truth, norm(truth)
        self.goal, self.horizon = goal, horizon
        self.errors: list[float] = []
        self.verdict = ""

    def error(self, X: NDArray) -> float:
        return norm(X - self.truth) / self.size

    def __call__(self, error: float) -> bool:
        if error < self.goal:
            self.verdict = "recovered"
        elif not error < _DIVERGED:
            self.verdict = "diverged"
        else:
            self.errors.append(error)
            if self._hopeless():
                self.verdict = "stalled"
        return bool(self.verdict)

    def _hopeless(self) -> bool:
        """Would the best error still miss the goal if it kept the pace of the last third of the run?

        Convergence only slows down, so that is generous. But the error can also jump and then fall again, so half
        of its recent swing counts as progress too.
        """
        errors, t = self.errors, len(self.errors)
        if self.horizon is None or t < 40 or t % 10:
            return False
        window = t // 3
        recent, earlier = errors[-window:], errors[-2 * window : -window]
        progress = max(log2(min(earlier) / min(recent)), log2(max(recent) / min(recent)) / 2)
        return log2(min(errors) / self.goal) > progress / window * (self.horizon - t)
