"""The method whose trials folder_a351f2d holds."""

import numpy as np


def solve(A, Y):
    return np.linalg.pinv(A) @ Y
