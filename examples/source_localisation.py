"""Where in a brain does an EEG come from? Simulated, in a head that is one conducting sphere.

Each place has three rows, one for each direction of its current, and the sensors' noise is correlated.
"""

import matplotlib.pyplot as plt
import numpy as np

import steinsense

rng = np.random.default_rng(0)
height = np.linspace(0, 1, 64)
turn = 2.4 * np.arange(64)
sensors = 90 * np.column_stack([np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height])
places = np.mgrid[-70:71:10, -70:71:10, 0:71:10].reshape(3, -1).T
places = places[np.linalg.norm(places, axis=1) < 72]  # in mm
offsets = sensors[:, None] - places
A = (offsets / np.linalg.norm(offsets, axis=2, keepdims=True) ** 3).reshape(64, -1)  # a dipole's potential

t = np.linspace(0, 0.2, 60)
X = np.zeros((len(places), 3, 60))
sources = [int(np.argmin(np.linalg.norm(places - at, axis=1))) for at in ([-50, 10, 30], [40, -30, 40])]
for source, peak in zip(sources, (0.08, 0.12), strict=True):
    X[source] = np.outer(rng.standard_normal(3), np.exp(-(((t - peak) / 0.02) ** 2)))
signal = A @ X.reshape(-1, 60)
covariance = (0.2 * signal.std()) ** 2 * np.exp(-np.linalg.norm(sensors[:, None] - sensors, axis=2) / 30)
Y = signal + rng.multivariate_normal(np.zeros(64), covariance, 60).T

result = steinsense.recover(A, Y, groups=3, noise=covariance)
found = np.unique(result.support // 3)
print("Sources at", places[found].tolist(), "mm")

figure, (head, waves) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
head.plot(*sensors[:, :2].T, ".", color="grey", label="sensors")
head.plot(*places[sources, :2].T, "o", ms=12, mfc="none", label="true")
head.plot(*places[found, :2].T, "x", label="found")
head.set(aspect=1, xlabel="mm", ylabel="mm", title="From above (simulated)")
head.legend(loc="upper right")
waves.plot(t, np.linalg.norm(X[sources], axis=1).T, color="lightgrey", lw=5)
waves.plot(t, np.linalg.norm(result.X.reshape(X.shape)[found], axis=1).T)
waves.set(xlabel="seconds", ylabel="current", title="Found, over the truth in grey")
figure.savefig("source_localisation.png")
