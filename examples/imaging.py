"""A photo from a quarter of its Fourier coefficients, through an operator that is never written out.

The photo is Matplotlib's sample of Grace Hopper. Its measurements are simulated.
"""

import matplotlib.pyplot as plt
import numpy as np
import pywt
from matplotlib.cbook import get_sample_data
from scipy.sparse.linalg import LinearOperator

import steinsense

photo = plt.imread(get_sample_data("grace_hopper.jpg"))[:512].reshape(128, 4, 128, 4, 3).mean(axis=(1, 3, 4)) / 255
wavelet = {"wavelet": "db4", "mode": "periodization"}
_, layout = pywt.coeffs_to_array(pywt.wavedec2(photo, level=4, **wavelet))
rng = np.random.default_rng(0)
f = np.fft.fftfreq(128)
kept = np.argsort(rng.exponential(size=128**2) * (f[:, None] ** 2 + f**2).ravel())[: 128**2 // 4]  # mostly low ones


def picture(x: np.ndarray) -> np.ndarray:
    return pywt.waverec2(pywt.array_to_coeffs(x.reshape(128, 128), layout, "wavedec2"), **wavelet)


def measure(x: np.ndarray) -> np.ndarray:
    return np.fft.fft2(picture(x), norm="ortho").ravel()[kept]


def adjoint(y: np.ndarray) -> np.ndarray:
    spectrum = np.zeros(128**2, complex)
    spectrum[kept] = y
    image = np.fft.ifft2(spectrum.reshape(128, 128), norm="ortho").real  # real, because a photo is
    return pywt.coeffs_to_array(pywt.wavedec2(image, level=4, **wavelet))[0].ravel()


A = LinearOperator((len(kept), 128**2), measure, adjoint)
y = np.fft.fft2(photo, norm="ortho").ravel()[kept] + 0.005 * rng.standard_normal(2 * len(kept)).view(complex)

images = {"Zeros for the rest": picture(adjoint(y)), "recover": picture(steinsense.recover(A, y).X)}
errors = {name: np.linalg.norm(image - photo) / np.linalg.norm(photo) for name, image in images.items()}

figure, row = plt.subplots(1, 3, figsize=(9, 3.3), layout="constrained")
for axes, (name, image) in zip(row, ({"Original": photo} | images).items(), strict=True):
    axes.imshow(image, cmap="gray", vmin=0, vmax=1)
    axes.set_title(f"{name}: error {errors[name]:.3f}" if name in errors else name)
    axes.set_axis_off()
figure.savefig("imaging.png")
