"""What each special rule of `recover` is worth: python -m benchmarks rules --data FOLDER

Each rule is switched off in turn, and the problems on which it acted are solved again. The folder is that of `fields`,
with the modules `crossed`, `reported`, `asked` and `tables` too. A rule that moves nothing should be deleted.
"""

import argparse
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from steinsense import RowSparseRegressor, recover

from .common import heading, row

Scores = dict[str, float]  # lower is better


def _unchanged(first: Any, *_: Any) -> Any:
    return first


def _plain_variances(Zt: Any, is_seen: Any, _: float) -> Any:
    return np.sum(np.abs(Zt) ** 2, axis=1, keepdims=True) / is_seen.sum(axis=1, keepdims=True).clip(1)


# Each rule's function, by its name under steinsense.adaptive where it is called, and what stands for it when it is off.
RULES: dict[str, Callable[..., Any]] = {
    "model.rounds:without_absorbed_noise": lambda *_: None,
    "model.rounds:growing_scales": lambda squares, *_: np.ones(squares.shape[1]),
    "model.rounds:leakage": lambda *_: 1.0,
    "model.rounds:is_sample": lambda *_: True,
    "model.noise.learning:_column_variances": _plain_variances,
    "model.imputation:_with_drawn_noise": lambda Yt, is_unknown, weighting, *_: weighting.forward(Yt),
    "model.fit:predicts_better": lambda *_: False,
    "model.signal:_is_clearly_better": lambda *_: False,
    "model.signal:_has_collinear_support": lambda *_: False,
    "model.vamp.fit:_variances_from_the_subspace": lambda *_: 0.0,
    "model.group_lasso:_ordinary_measurements": lambda Yt: np.arange(Yt.shape[1]),
    "model.group_lasso:GroupLasso._penalty_weights": lambda self, _: np.sqrt(self.column_squares),
    "model.separate_supports:_has_heavy_tailed_rows": lambda *_: True,
    "calibration:without_trust_in_any_one_cell": _unchanged,
    "calibration:_allowing_for_missed_rows": _unchanged,
    "calibration:_share_of_the_noise_hidden": lambda *_: 0.0,
    "diagnosis:_overdispersion": lambda *_: 1.0,
    "estimate:with_small_rows": lambda model: model.fit.Xt,
    "estimate:_thresholded": lambda model, _: model.fit.Xt,
}
_FIELDS = ("meeg", "doa", "regression", "mimo", "everyday", "imaging", "messy")
_AS_AN_ERROR = {"r2": lambda r2: abs(1 - r2) ** 0.5, "sre_dB": lambda dB: 10 ** (-dB / 20)}
_AS_AN_ERROR["psnr_dB"] = _AS_AN_ERROR["sre_dB"]
_COUNTS = ("false", "missed", "uncovered")


def _against_the_truth(A: Any, Y: Any, X: Any, **options: Any) -> Scores:
    result = recover(A, Y, **options)
    is_row = X.any(axis=1)
    is_sure = result.inclusion > 0.95
    is_off = np.abs(result.X - X) > 2 * (0 if result.std is None else result.std)
    counts = (np.sum(is_sure & ~is_row), np.sum(is_row & ~is_sure), is_off[is_row].sum()) if not is_row.all() else ()
    return {"error": np.linalg.norm(result.X - X) / np.linalg.norm(X), **dict(zip(_COUNTS, counts, strict=False))}


def _of_a_field(field: str, instance: dict[str, Any]) -> Scores:
    options = {"groups": instance.get("group"), **instance.get("options", {})}
    if (W := instance.get("whitener")) is not None:
        options["noise"] = np.linalg.pinv(W) @ np.linalg.pinv(W).T
    result = recover(instance["A"], instance["Y"], **options)
    more = (result.intercept, result.support) if field == "messy" else ()
    name, value = next(iter(import_module(field).score(instance, result.X, *more).items()))
    return {"false" if name == "false_rows" else "error": _AS_AN_ERROR.get(name, float)(value)}


def _of_a_table(table: dict[str, Any]) -> Scores:
    model = RowSparseRegressor().fit(table["A"], table["Y"])
    decoys = np.sum(np.split(model.inclusion_, 2)[1] > 0.95)
    return {"error": _AS_AN_ERROR["r2"](max(-1, model.score(table["held_A"], table["held_Y"]))), "false": decoys}


def _of_a_report(case: Callable[[np.random.Generator], float], seed: int) -> Scores:
    return {"error": float(np.mean([case(np.random.default_rng([seed, draw])) for draw in range(3)]))}


def problems(seed: int, count: int) -> Iterator[tuple[str, Callable[[], Scores]]]:
    crossed = import_module("crossed")
    rng = np.random.default_rng(seed)
    for _ in range(2 * count):
        matrix, signal, noise = (rng.choice(list(each)) for each in (crossed.MATRICES, crossed.SIGNALS, crossed.NOISES))
        A = crossed.MATRICES[matrix](rng)
        X = crossed.SIGNALS[signal](rng, A.shape[1], rng.choice([1, 3]))
        unit = np.sort(np.linalg.norm(X, axis=1))[-5] * np.sqrt(5 * np.mean(A**2) / X.shape[1])
        offset = 2 * unit * rng.integers(2)
        Y = A @ X + crossed.NOISES[noise](rng, A @ X, unit) + offset
        yield "crossed", partial(_against_the_truth, A, Y, X, intercept=bool(offset))
    for case in import_module("reported").AIMS:
        yield case.__name__, partial(_of_a_report, case, seed)
    for name in ("signatures", "lineages", "decays", "calcium", "confounded", "codes", "floored", "thin_column"):
        A, Y, X, options = getattr(import_module("asked"), name)(seed)
        yield name, partial(_against_the_truth, A, Y, X, **options)
    for table in import_module("tables").instances(seed, count):
        yield "tables", partial(_of_a_table, table)
    for field in _FIELDS:
        for instance in import_module(field).instances(seed):
            yield instance["case"], partial(_of_a_field, field, instance)


def _patched(rule: str, replacement: Callable[..., Any]) -> Any:
    return patch(f"steinsense.adaptive.{rule.replace(':', '.')}", replacement)


def _timed(solve: Callable[[], Scores]) -> Scores:
    start = time.process_time()
    return {**solve(), "seconds": time.process_time() - start}


def _with_and_without(solve: Callable[[], Scores], rules: list[str]) -> Iterator[tuple[str, Scores, Scores]]:
    acted = set()

    def watched(rule: str, original: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            on, off = original(*arguments), RULES[rule](*arguments)
            if on is not off and not (isinstance(on, bool | float | np.ndarray) and np.array_equal(on, off)):
                acted.add(rule)
            return on

        return call

    with ExitStack() as stack:
        for rule in rules:
            stack.enter_context(_patched(rule, watched(rule, resolve_name(f"steinsense.adaptive.{rule}"))))
        with_all = _timed(solve)
    for rule in acted:
        with _patched(rule, RULES[rule]):
            without = _timed(solve)
        yield rule, with_all, without


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", help="the folder")
    parser.add_argument("--rules", nargs="*", default=list(RULES), choices=RULES)
    parser.add_argument("--skip", nargs="*", default=[], help="cases to leave out")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=50, help="of the tables, and half that of the crossed problems")
    arguments = parser.parse_args()
    sys.path.insert(0, arguments.data)
    warnings.simplefilter("ignore")
    logging.disable()
    table = pd.DataFrame(
        {"rule": rule, "case": case, "error": np.log((off.get("error", 0) + 1e-4) / (on.get("error", 0) + 1e-4))}
        | {name: off.get(name, 0) - on.get(name, 0) for name in (*_COUNTS, "seconds")}
        for case, solve in problems(arguments.seed, arguments.count)
        if case not in arguments.skip
        for rule, on, off in _with_and_without(solve, arguments.rules)
    )
    columns = "Problems", "Error, at worst", "Error, at best", "False rows", "Missed rows", "Beyond 2 std", "Seconds"
    heading("What switching each rule off does. An error is a factor, and the rest are differences.", "Rule", *columns)
    for rule in arguments.rules:
        these = table[table["rule"] == rule]
        errors = np.exp(these.groupby("case")["error"].mean()).sort_values()
        ends = [f"{errors.iloc[at]:.2f} ({errors.index[at]})" if len(errors) else "" for at in (-1, 0)]
        sums = [f"{these[name].sum():+.0f}" for name in (*_COUNTS, "seconds")]
        row(f"`{rule.partition(':')[2]}`", len(these), *ends, *sums)


if __name__ == "__main__":
    main()
