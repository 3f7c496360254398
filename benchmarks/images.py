"""A compressible image from few measurements: the image prior, beside total variation and the plain `recover`."""

import time

import numpy as np
from numpy.typing import NDArray

from steinsense.data.download import Fetcher
from steinsense.data.indian_pines import load_scene
from steinsense.data.root import ROOT
from steinsense.data.wavelets import from_wavelets, to_wavelets
from steinsense.images.measurements import ImageMeasurements
from steinsense.images.recover import recover_image
from steinsense.images.total_variation import TotalVariation
from steinsense.operators import SubsampledDCT
from steinsense.recovery.recover import recover_quietly

from .common import heading, row

_SIDE = 64
_CROP = slice(40, 40 + _SIDE)
_EVERY = 4  # of the bands
_TOTAL_VARIATION_ITERATIONS = 1000


def psnr(estimate: NDArray, image: NDArray) -> str:
    return f"{10 * np.log10(image.max() ** 2 / np.mean((estimate - image) ** 2)):.1f}"


def main() -> None:
    cube = load_scene(Fetcher(ROOT / "data/downloads", offline=True), ["the scene"]).values
    image = cube[_CROP, _CROP, ::_EVERY].astype(float)
    image /= image.std()  # the scale that total variation's steps suit
    X = to_wavelets(image)
    title = f"Peak signal-to-noise ratio in dB, on Indian Pines cropped to {'×'.join(map(str, image.shape))}"
    heading(title, "Undersampling", "Rows alone", "Total variation", "Image prior", "Its seconds")
    for undersampling in (0.1, 0.2, 0.4):
        A = SubsampledDCT(round(undersampling * len(X)), len(X))
        Y = A @ X
        measurements = ImageMeasurements(A, Y, (_SIDE, _SIDE), np.ones(len(Y), bool))
        estimates = [
            from_wavelets(recover_quietly(A, Y)[0].X, image.shape),
            TotalVariation(measurements).solve(measurements, _TOTAL_VARIATION_ITERATIONS),
        ]
        start = time.perf_counter()
        estimates.append(recover_image(A, Y, (_SIDE, _SIDE)).image)
        row(undersampling, *(psnr(each, image) for each in estimates), f"{time.perf_counter() - start:.1f}")


if __name__ == "__main__":
    main()
