"""The job that measures what one of our own figures shows, into a folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from steinsense.data.prepared import Prepared
from steinsense.experiments.sweep.run import write_rows
from steinsense.experiments.tables import write_table
from steinsense.files.atomic import atomic

from .coupling import measure_transitions, measure_wave
from .evolution import measure_evolution
from .matrices import measure_matrices
from .scene import measure_scene
from .studies import run_study

_LARGEST_STUDY_N = 200
_COUPLING_ROWS = 50  # times the N of the other figures, since coupling needs a large X


def measure(
    name: str, effort: Mapping[str, Any], seed: int, data_files: Sequence[str], journals: Path, folder: Path
) -> tuple[int, int]:
    """`effort` is the scale's `extras`. Returns how many trials it has in the journal, and how many of them are new."""
    if name == "matrices":
        sweeps = measure_matrices(effort["N"], 3 * effort["trials"], seed, journals)
        write_rows(rows := [row for sweep in sweeps for row in sweep.rows], folder / "table.csv")
        return len(rows), sum(sweep.new_trials for sweep in sweeps)
    if name == "state_evolution":
        write_table(measure_evolution(effort["evolution_N"], seed), folder / "table.csv")
    elif name == "coupling":
        tables = *measure_transitions(_COUPLING_ROWS * effort["N"], effort["trials"], seed), measure_wave(seed)
        for table, stem in zip(tables, ("trials", "table", "wave"), strict=True):
            write_table(table, folder / f"{stem}.csv")
    elif name == "indian_pines_scene":
        scene = measure_scene(Prepared.load(data_files[0]), effort.get("scene_side"), effort.get("scene_bands"), seed)
        with atomic(folder / "scene.npz") as temporary:
            np.savez(temporary, **scene)
    else:
        trials, transitions = run_study(name, min(effort["N"], _LARGEST_STUDY_N), 2 * effort["trials"], seed)
        write_table(trials, folder / "trials.csv")
        write_table(transitions, folder / "table.csv")
    return 0, 0
