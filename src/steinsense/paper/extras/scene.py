"""The numbers behind figures/indian_pines_scene.pdf: the whole scene, from a quarter of the measurements."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.data.prepared import Prepared
from steinsense.data.wavelets import from_wavelets, to_wavelets
from steinsense.images.recover import recover_image
from steinsense.kernels.gaussian import gaussian_matrix
from steinsense.operators import SubsampledDCT
from steinsense.recovery.inputs import Stopping
from steinsense.recovery.recover import recover_quietly
from steinsense.solvers.denoisers import james_stein
from steinsense.solvers.iterate import iterate
from steinsense.solvers.vector_amp import VectorAMP

_PIXELS_A_MEASUREMENT = 4
_STEINSENSE_ITERATIONS = 30  # by which its error has settled, on a signal that is only compressible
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
        "SteinSense": _by_steinsense(X, len(Y), seed),
        "Convex": recover_quietly(A, Y, "convex", stopping=Stopping(tol=1e-3))[0].X,
        "Adaptive (auto)": recover_quietly(A, Y)[0].X,
    }
    images = [from_wavelets(estimate, original.shape) for estimate in estimates.values()]
    images.append(recover_image(A, Y, original.shape[:2]).image)
    shown = [round(len(chosen) * share) for share in _SHOWN_BANDS]
    size = "×".join(map(str, original.shape))
    return {
        "images": np.array([image[:, :, shown] for image in images]),
        "titles": [*estimates, "With the image prior"],
        "errors": [np.linalg.norm(image - original) / np.linalg.norm(original) for image in images],
        "about": f"{cube.source}, {size if original.shape == cube.values.shape else f'reduced to {size}'}.",
    }


def _by_steinsense(X: NDArray, n: int, seed: int) -> NDArray:
    """It needs a Gaussian matrix, so it gets as many measurements through one."""
    A = gaussian_matrix(seed, n, len(X))
    solver = VectorAMP(A, A.forward(np.ascontiguousarray(X.T)).T.astype(float), james_stein(X.shape[1]))
    iterate(solver, _STEINSENSE_ITERATIONS, tol=0)
    return solver.estimate()
