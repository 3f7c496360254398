"""Run `recover` on pickled cases, with whichever steinsense is first on the path, and pickle each result's bytes.

`tools.same_results` starts this once for each version. So it uses nothing but the public interface.
"""

import dataclasses
import itertools
import pickle
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import steinsense

_LAST_CALLBACK = 45  # past the exact search, and inside the model


def in_form(A: Any, Y: Any, form: str) -> tuple[Any, Any]:
    """A and Y as `recover` is to get them. Operators can't be pickled, so they are made here."""
    if form == "operator":
        return aslinearoperator(A), Y
    if form == "real part":
        return LinearOperator(A.shape, lambda x: (A @ x).real, lambda y: A.conj().T @ y, dtype=complex), Y
    if form == "real unknowns":
        return LinearOperator(A.shape, lambda x: A @ x, lambda y: (A.conj().T @ y).real, dtype=complex), Y
    if form == "DCT of the signal":
        operator = steinsense.operators.SubsampledDCT(*A)
        return operator, operator @ Y
    return A, Y


def as_bytes(value: Any) -> Any:
    if isinstance(value, list):
        return [as_bytes(item) for item in value]
    if value is None:
        return None
    array = np.asarray(value)
    return array.dtype.str, array.shape, array.tobytes()


def solve(A: Any, Y: Any, options: dict[str, Any], form: str) -> dict[str, Any]:
    if form == "with a callback":
        calls = itertools.count()
        options = options | {"callback": lambda _: next(calls) == _LAST_CALLBACK}
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = steinsense.recover(*in_form(A, Y, form), **options)
        except (ValueError, ArithmeticError) as error:
            return {"error": repr(error)}
    fields = {field.name: as_bytes(getattr(result, field.name)) for field in dataclasses.fields(result)}
    return fields | {"warnings": [str(warning.message) for warning in caught or []]}


if __name__ == "__main__":
    cases = pickle.loads(Path(sys.argv[1]).read_bytes())
    results = {name: solve(*call) for name, *call in cases}
    Path(sys.argv[2]).write_bytes(pickle.dumps(results))
