"""The Indian Pines hyperspectral scene (Baumgardner, Biehl and Landgrebe 2015, doi:10.4231/R7RX991C, CC BY 3.0)."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .download import Fetcher, Unavailable
from .prepared import Prepared, fingerprint

SCENE_FILE = "Indian_pines.mat"
SHA256 = "fd6498950de76fb68680e335d30dae63f2337be8ba4b3ab8aa8dbb7b36cff273"
_PACKAGED = "Indian Pines, packaged 200-band scene"


def load_scene(fetcher: Fetcher, addresses: Sequence[str], sha256: str = SHA256) -> Prepared:
    """The paper's 220-band cube if it can be had, else the 200-band one that ships with tensorly."""
    import scipy.io

    def check(path: Path) -> None:
        if hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
            raise ValueError("its checksum is not that of the 220-band cube")

    try:
        cube = scipy.io.loadmat(fetcher.fetch(SCENE_FILE, addresses, check))["indian_pines"]
    except Unavailable as error:
        cube = np.load(str(distribution("tensorly").locate_file("tensorly/datasets/data/Indian_pines_corrected.npy")))
        return Prepared(cube, _PACKAGED, fingerprint(cube), problem=f"{error.why}; see {addresses[0]}")
    return Prepared(cube, "Indian Pines, 220 bands", fingerprint(cube))


def subband(scene: Prepared, band: int, orientation: int) -> Prepared:
    """Wavelet details as pixels by slices: one Haar level along the spectrum, then three db2 levels on each slice.

    Band 1 is the coarsest. Orientations 0, 1 and 2 are horizontal, vertical and diagonal.
    """
    smooth = np.concatenate(_wavelet_step(scene.values.astype(float), "haar", 2), axis=2)
    for _ in range(4 - band):
        low, high = _wavelet_step(smooth, "db2", 0)
        smooth, vertical = _wavelet_step(low, "db2", 1)
        horizontal, diagonal = _wavelet_step(high, "db2", 1)
    details = (horizontal, vertical, diagonal)[orientation]
    return replace(scene, values=details.reshape(-1, details.shape[2]))


def _wavelet_step(values: NDArray, name: str, axis: int) -> list[NDArray]:
    """PyWavelets' `dwt` with periodization. Its own C loop is fused on ARM and not on x86, so its last bits differ."""
    import pywt

    wavelet = pywt.Wavelet(name)
    length = values.shape[axis]
    even = length + length % 2  # an odd length repeats its last entry
    places = [(np.arange(0, even, 2) + wavelet.dec_len // 2 - tap) % even for tap in range(wavelet.dec_len)]
    shifted = [values.take(at, axis, mode="clip") for at in places]
    return [reduce(np.add, map(np.multiply, taps, shifted)) for taps in (wavelet.dec_lo, wavelet.dec_hi)]
