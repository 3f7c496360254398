"""Three solvers of the field beside SteinSense and `auto`, on simulated problems. It needs scikit-learn."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from sklearn.linear_model import MultiTaskLasso

import steinsense


def fit_on(A, Y, rows):
    X = np.zeros((A.shape[1], Y.shape[1]))
    X[rows] = np.linalg.lstsq(A[:, rows], Y)[0]
    return X


def simultaneous_omp(A, Y):
    """Add the column that best matches the residual, until Y is explained."""
    rows = []
    left = Y.copy()
    units = A / np.linalg.norm(A, axis=0)
    basis = np.zeros((len(A), 0))
    while len(rows) < len(A) and np.linalg.norm(left) > 1e-9 * np.linalg.norm(Y):
        rows.append(np.argmax(np.linalg.norm(units.T @ left, axis=1)))
        new = units[:, rows[-1]] - basis @ (basis.T @ units[:, rows[-1]])
        basis = np.column_stack([basis, new / np.linalg.norm(new)])
        left -= np.outer(basis[:, -1], basis[:, -1] @ left)
    return fit_on(A, Y, rows)


def music(A, Y, sparsity):
    """The k columns nearest to the range of Y. That is exact only while k ≤ B."""
    signal_space = np.linalg.svd(Y, full_matrices=False)[0][:, : (k := round(sparsity * A.shape[1]))]
    nearness = np.linalg.norm(A.T @ signal_space, axis=1) / np.linalg.norm(A, axis=0)
    return fit_on(A, Y, np.argsort(-nearness)[:k])


def multi_task_lasso(A, Y):
    """Along a path of penalties, down to one whose bias is under the bound on success."""
    model = MultiTaskLasso(fit_intercept=False, warm_start=True, tol=1e-9, max_iter=100)
    with warnings.catch_warnings(action="ignore"):  # it does not converge where it fails
        for alpha in np.geomspace(0.1, 1e-5, 9) * np.linalg.norm(A.T @ Y, axis=1).max() / len(A):
            model.set_params(alpha=alpha).fit(A, Y)
    return model.coef_.T


methods = {"Simultaneous OMP": simultaneous_omp, "MUSIC": music, "MultiTaskLasso": multi_task_lasso}
methods |= {"SteinSense": "steinsense", "auto": "auto"}
settings = {"N": 100, "B": 8, "sparsities": [0.05, 0.08, 0.15, 0.3, 0.5], "trials": 16}
diagrams = {label: steinsense.phase_diagram(method, **settings) for label, method in methods.items()}

figure, axes = plt.subplots(figsize=(6.5, 5), layout="constrained")
for label, diagram in diagrams.items():
    diagram.plot(axes, label=label)
axes.set_xlim(0, 0.6)
figure.savefig("phase_diagrams.png")
