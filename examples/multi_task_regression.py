"""Twelve targets that depend on the same few of 200 correlated features. Simulated. It needs scikit-learn."""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.linear_model import MultiTaskLassoCV

from steinsense import RowSparseRegressor

rng = np.random.default_rng(0)
features = rng.standard_normal((380, 200)) + 0.7 * rng.standard_normal((380, 1))
weights = np.zeros((200, 12))
weights[rng.choice(200, 8, replace=False)] = rng.standard_normal((8, 12))
targets = 5 + features @ weights + 1.5 * rng.standard_normal((380, 12))

models = [model.fit(features[:80], targets[:80]) for model in (RowSparseRegressor(), MultiTaskLassoCV(cv=3, eps=0.02))]
scores = [model.score(features[80:], targets[80:]) for model in models]

figure, row = plt.subplots(1, 2, figsize=(9, 3.3), layout="constrained", sharey=True)
for axes, model, score in zip(row, models, scores, strict=True):
    axes.plot(np.linalg.norm(weights, axis=1), "o", mfc="none", color="grey", label="truth (simulated)")
    axes.plot(np.linalg.norm(model.coef_, axis=0), ".", label="fitted")
    axes.set(xlabel="feature", title=f"{type(model).__name__}: held-out R² {score:.3f}")
row[0].set_ylabel("size of its weights")
row[0].legend()
figure.savefig("multi_task_regression.png")
