"""From which directions do signals reach a line of antennas? Simulated. Two sources lie within one beam."""

import matplotlib.pyplot as plt
import numpy as np

import steinsense


def steering(degrees: np.ndarray) -> np.ndarray:
    return np.exp(1j * np.pi * np.outer(np.arange(16), np.sin(np.radians(degrees))))


rng = np.random.default_rng(0)
grid = np.arange(-60, 60, 0.5)
directions = np.array([-20, 11, 14.5])
noise = 0.07 * rng.standard_normal((16, 40)).view(complex)
A = steering(grid)
Y = steering(directions) @ np.exp(2j * np.pi * rng.random((3, 20))) + noise

result = steinsense.recover(A, Y)
print("Directions:", grid[result.support], f"degrees; noise {result.noise:.3f}")

figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
axes.plot(grid, np.mean(np.abs(A.conj().T @ Y / 16) ** 2, axis=1), color="grey", label="beamformer")
axes.plot(grid, np.mean(np.abs(result.X) ** 2, axis=1), label="recover")
axes.plot(directions, [1] * 3, "x", label="truth")
axes.set(xlabel="degrees", ylabel="power", title="16 antennas, 20 snapshots (simulated)")
axes.legend()
figure.savefig("direction_finding.png")
