"""The count of iterations over all parts of the solver, and the user's ways to end them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..solvers.iterate import Callback, asks_to_stop

Tick = Callable[[float, Callable[[], NDArray]], None]  # reports an iteration's measure, and how to get its Xt


class Done(Exception):
    """Ends the solver from within any part."""

    def __init__(self, status: str, Xt: NDArray) -> None:
        self.status, self.Xt = status, Xt


class Progress:
    def __init__(self, max_iter: float = np.inf, callback: Callback | None = None) -> None:
        self.max_iter, self.callback = max_iter, callback
        self.history: list[float] = []

    def tick(
        self, measure: float, estimate: Callable[[], NDArray], last_chance: Callable[[], None] | None = None
    ) -> None:
        self.history.append(float(measure))
        if self.callback is not None and asks_to_stop(self.callback, estimate().T.copy()):
            raise Done("stopped", estimate())
        if len(self.history) >= self.max_iter:
            if last_chance is not None:
                last_chance()
            raise Done("max_iter", estimate())
