"""`recover` on the fields' problems, beside their own solvers: python -m benchmarks fields --data FOLDER

The folder holds a module for each field and its data. A module's `instances(seed)` yields dicts with `case`, `A` and
`Y`, and the first value of its `score(instance, X)` judges an X.
"""

import argparse
import logging
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from steinsense import recover

from .common import heading, row, seconds
from .field_peers import Instance, peers
from .problems import error

FIELDS = ("meeg", "doa", "regression", "mimo", "everyday", "imaging", "messy")
HIGHER_IS_BETTER = ("regression", "imaging")


def ours(instance: Instance) -> NDArray:
    """Told no more than the peers: the groups, and the noise's covariance where Y is not yet white."""
    options: dict[str, Any] = {"groups": instance.get("group")}
    if (W := instance.get("whitener")) is not None:
        options["noise"] = np.linalg.pinv(W) @ np.linalg.pinv(W).T
    return recover(instance["A"], instance["Y"], **options).X


def instances(field: str, module: Any, seed: int) -> Iterator[Instance]:
    yield from module.instances(seed)
    if field == "imaging":
        yield module.with_coil_maps(seed)


def judged(solve: Callable[[], NDArray], score: Callable[[NDArray], float]) -> tuple[float, float]:
    answers: list[NDArray] = []
    spent = seconds(lambda: answers.append(solve()))
    return score(answers[0]), spent


def compare(field: str, seeds: range, peer_seeds: int) -> None:
    module = import_module(field)
    sign = -1 if field in HIGHER_IS_BETTER else 1
    average = np.median if field in HIGHER_IS_BETTER else np.mean
    results: dict[str, dict[str, list]] = defaultdict(lambda: defaultdict(list))
    for seed in seeds:
        for instance in instances(field, module, seed):

            def score(X: NDArray, instance: Instance = instance) -> float:
                return float(next(iter(module.score(instance, X).values())))

            found = results[instance["case"]]
            found["ours"].append(judged(lambda instance=instance: ours(instance), score))  # type: ignore[misc]
            for name, settings in peers(field, instance) if seed in seeds[:peer_seeds] else ():
                found[name].append(min((judged(run, score) for run in settings), key=lambda r: (sign * r[0], r[1])))
    for case, found in results.items():
        scores, times = np.transpose(found.pop("ours"))
        cells = [field, case, f"{average(scores):.3g}", f"{np.median(times):.2g}"]
        if found:
            name = min(found, key=lambda name: (sign * average(np.array(found[name])[:, 0]), found[name][0][1]))
            theirs, their_times = np.transpose(found[name])
            ratio = np.median(times[:peer_seeds] / their_times)
            cells += [name, f"{average(scores[:peer_seeds]):.3g}", f"{average(theirs):.3g}", f"{ratio:.2g}"]
        row(*cells)


def tomography() -> None:
    from sklearn.linear_model import Lasso

    rng = np.random.default_rng(0)
    matrix, X = import_module("everyday").outlines(rng, 128, 18)
    A = scipy.sparse.csc_matrix(matrix)
    Y = matrix @ X + 0.15 * rng.standard_normal((len(matrix), 1))
    heading("Sparse tomography, 128×128 from 18 angles", "Solver", "Error", "Seconds")
    solvers = {"recover": lambda: recover(A, Y).X, "Lasso(0.001)": lambda: Lasso(0.001).fit(A, Y).coef_.reshape(-1, 1)}
    for name, solve in solvers.items():
        row(name, *(f"{value:.2g}" for value in judged(solve, lambda found: error(found, X))))


def messy(seeds: range) -> None:
    """Its instances bring the options that a user would pass, and its score also takes the intercept and support."""
    module = import_module("messy")
    found = defaultdict(list)
    for instance in (each for seed in seeds for each in module.instances(seed)):
        start = time.perf_counter()
        result = recover(instance["A"], instance["Y"], **instance["options"])
        spent = time.perf_counter() - start
        measure, score = next(iter(module.score(instance, result.X, result.intercept, result.support).items()))
        found[instance["case"], measure].append((score, spent))
    heading(f"Messy data: means of {len(seeds)} seeds", "Case", "Measure", "Ours", "Seconds")
    for names, runs in found.items():
        row(*names, *(f"{mean:.3g}" for mean in np.mean(runs, axis=0)))

    counts = np.zeros(6)
    for instance in map(module.fine_mapping, range(seeds.start, seeds.start + 30)):
        result = recover(instance["A"], instance["Y"], **instance["options"])
        X = instance["truth"]
        sure = X[result.inclusion > 0.95].any(axis=1)
        sets = [X[rows].any() for rows in result.sets]
        assert result.std is not None
        counts += (
            sure.sum(),
            len(sure),
            sum(sets),
            len(sets),
            np.sum(np.square(result.std)),
            np.sum((result.X - X) ** 2),
        )
    heading("Fine mapping, 30 traits", "Rows over 0.95 that are true", "Sets with a true row", "Σstd² over the error²")
    row("{:.0f} of {:.0f}".format(*counts[:2]), "{:.0f} of {:.0f}".format(*counts[2:4]), f"{counts[4] / counts[5]:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", help="the folder")
    parser.add_argument("--fields", nargs="*", default=FIELDS, choices=FIELDS)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--peer-seeds", type=int, default=3, help="on how many of the seeds the peers run too")
    arguments = parser.parse_args()
    sys.path.insert(0, arguments.data)
    warnings.simplefilter("ignore")
    logging.disable()
    recover(np.eye(3, 5) + 0.1, np.eye(3, 1))  # load the kernels
    columns = "Field", "Case", "Ours", "Seconds", "Best peer", "Ours on its seeds", "Its score", "Our time over its"
    heading("Ten seeds, or four for imaging", *columns)
    for field in (field for field in arguments.fields if field != "messy"):
        seeds = range(arguments.first_seed, arguments.first_seed + (4 if field == "imaging" else 10))
        compare(field, seeds, min(arguments.peer_seeds, 1) if field == "imaging" else arguments.peer_seeds)
    if "imaging" in arguments.fields and arguments.peer_seeds:
        tomography()
    if "messy" in arguments.fields:
        messy(range(arguments.first_seed, arguments.first_seed + 5))


if __name__ == "__main__":
    main()
