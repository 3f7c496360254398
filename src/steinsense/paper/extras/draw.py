"""The job that draws one of our own figures, from the folder of what was measured for it."""

from pathlib import Path

import numpy as np

from steinsense.experiments.tables import read_trial_table
from steinsense.plots.coupling import draw_coupling
from steinsense.plots.extras import draw_evolution, draw_matrices, draw_scene, draw_study
from steinsense.plots.style import Output
from steinsense.plots.theory import draw_extreme_sparsity

from .catalogue import EXTRAS

_FROM_A_TABLE = {
    "state_evolution": draw_evolution,
    "matrices": draw_matrices,
    "cutoff": draw_study,
    "variants": draw_study,
}


def draw_extra(name: str, folder: Path, output: Output) -> None:
    caption = EXTRAS[name].caption
    if name in _FROM_A_TABLE:
        _FROM_A_TABLE[name](read_trial_table(folder / "table.csv"), caption, output)
    elif name == "coupling":
        trials, transitions, wave = (read_trial_table(folder / f"{stem}.csv") for stem in ("trials", "table", "wave"))
        draw_coupling(trials, transitions, wave, caption, output)
    elif name == "indian_pines_scene":
        with np.load(folder / "scene.npz") as scene:
            draw_scene(scene, caption, output)
    else:
        draw_extreme_sparsity(caption, output)
