"""Finished trials, kept as they come, so that a killed or enlarged sweep repeats none of them."""

import json
import time
import uuid
from collections.abc import Callable
from pathlib import Path

from .trial import Outcome


class Journal:
    """The trials of one experiment at one k. The folder's name must cover everything that changes an outcome.

    Each writer appends to a file of its own, so jobs need no lock and a kill can tear only a last line.
    """

    def __init__(self, folder: Path, k: int) -> None:
        self.path = folder / f"k{k}-{uuid.uuid4().hex[:8]}.v1.jsonl"
        self.known: dict[tuple[int, int], Outcome] = {}
        for path in sorted(folder.glob(f"k{k}-*.v1.jsonl")):
            for line in path.read_bytes().splitlines():
                try:
                    n, replicate, error, iterations, stopped, _seconds = json.loads(line)
                except ValueError:
                    continue  # torn: that trial runs again
                self.known[n, replicate] = Outcome(error, iterations, stopped)

    def outcome(self, n: int, replicate: int, run: Callable[[], Outcome]) -> Outcome:
        if (n, replicate) not in self.known:
            start = time.process_time()
            self.known[n, replicate] = run()
            line = json.dumps([n, replicate, *self.known[n, replicate], round(time.process_time() - start, 4)])
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a") as file:
                file.write(line + "\n")
        return self.known[n, replicate]
