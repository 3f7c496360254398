"""The numbers behind figures/indian_pines_scene.pdf: the whole scene, from a quarter of the measurements."""

from typing import Any

import numpy as np

from steinsense.data._prepared import Prepared
from steinsense.data._wavelets import from_wavelets, to_wavelets
from steinsense.operators import SubsampledDCT
from steinsense.recovery.inputs import Stopping
from steinsense.recovery.recover import recover_quietly

_PIXELS_A_MEASUREMENT = 4
_SHOWN_BANDS = (0.25, 0.135, 0.085)  # as shares of the spectrum: near infrared, red and green


def measure_scene(cube: Prepared, side: int | None, bands: int | None, seed: int) -> dict[str, Any]:
    """The scene and its reconstructions. `side` and `bands` reduce it, to a corner and to evenly spaced bands."""
    depth = cube.values.shape[2]
    chosen = np.linspace(0, depth - 1, min(bands or depth, depth)).round().astype(int)
    original = cube.values[:side, :side, chosen].astype(np.float32)
    X = to_wavelets(original)
    A = SubsampledDCT(len(X) // _PIXELS_A_MEASUREMENT, len(X), seed=seed)
    Y = A @ X
    estimates = {
        "Original": X,
        "Least squares": A.H @ Y,
        "Convex": recover_quietly(A, Y, "convex", stopping=Stopping(tol=1e-3))[0].X,
        "Adaptive (auto)": recover_quietly(A, Y)[0].X,
    }
    images = [from_wavelets(estimate, original.shape) for estimate in estimates.values()]
    shown = [round(len(chosen) * share) for share in _SHOWN_BANDS]
    size = "×".join(map(str, original.shape))
    return {
        "images": np.array([image[:, :, shown] for image in images]),
        "titles": list(estimates),
        "errors": [np.linalg.norm(image - original) / np.linalg.norm(original) for image in images],
        "about": f"{cube.source}, {size if original.shape == cube.values.shape else f'reduced to {size}'}.",
    }
