"""The figures and the table of a small follow-up paper, in under two minutes. All problems are simulated."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import steinsense


def simultaneous_omp(A, Y, sparsity):
    """Add the column that best matches the residual, k times. It works for complex problems too."""
    units = A / np.linalg.norm(A, axis=0)
    basis = np.zeros((len(A), 0))
    rows = []
    for _ in range(min(round(sparsity * A.shape[1]), len(A))):
        residual = Y - basis @ (basis.conj().T @ Y)
        rows.append(np.argmax(np.linalg.norm(units.conj().T @ residual, axis=1)))
        new = units[:, rows[-1]] - basis @ (basis.conj().T @ units[:, rows[-1]])
        basis = np.column_stack([basis, new / max(np.linalg.norm(new), 1e-12)])
    X = np.zeros((A.shape[1], Y.shape[1]), Y.dtype)
    X[rows] = np.linalg.lstsq(A[:, rows], Y)[0]
    return X


methods = {"Simultaneous OMP": simultaneous_omp, "SteinSense": "steinsense", "Convex": "convex"}
sparsities = [0.05, 0.1, 0.2, 0.3, 0.4]
figure, ((first, second), (third, fourth)) = plt.subplots(2, 2, figsize=(12, 9.5), layout="constrained")

# Three solvers on the same problems, and their table.
solvers = steinsense.compare(methods, 100, 8, sparsities=sparsities, trials=16)
solvers.plot(first)
Path("follow_up_paper.tex").write_text(solvers.to_latex())
print(solvers)

# Complex ℓ1 through a partial Fourier matrix, on Donoho and Tanner's axes, with theory's curve.
complex_case = steinsense.phase_diagram(
    "convex", 100, 1, signal="complex_normal", matrix="fourier", sparsities=[*sparsities, 0.5, 0.6], trials=16
)
complex_case.plot(second, axes="donoho-tanner", theory=True)

# A map of the error under noise.
grid = np.linspace(0.1, 0.9, 9)
noisy = steinsense.phase_diagram(
    simultaneous_omp, 100, 8, snr=30, success="support", sparsities=grid - 0.05, undersamplings=grid, trials=4
)
noisy.plot(third, "Simultaneous OMP", value="error")

# The transition against B.
widths = steinsense.compare(methods, 200, [5, 10, 20], sparsities=[0.3], trials=20)
widths.plot(fourth, x="B")

figure.savefig("follow_up_paper.png")
