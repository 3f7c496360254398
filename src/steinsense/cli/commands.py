"""`steinsense recover` and `steinsense sense`."""

import sys
import warnings
from argparse import Namespace
from pathlib import Path

from tqdm import tqdm

from .._recover import RecoveryWarning, recover
from ..files.cells import Options
from .measured import Measured, is_measurement_file, sense
from .read import ARRAY_LIMIT, Labelled, read_array
from .write import check_fits, check_output, write_array


def _read(arguments: Namespace, file: str, role: str) -> Labelled:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(arguments.separator, arguments.separator)
    if separator is not None and len(separator) != 1:
        raise ValueError(f"--separator must be one character, 'tab' or 'space'; got {separator!r}")
    options = Options(separator, arguments.decimal, arguments.encoding, arguments.sheet, arguments.header)
    return read_array(file, role, options, arguments.max_size)


def run_recover(arguments: Namespace) -> bool:
    """Returns whether the answer is exact."""
    check_output(arguments.output, arguments.force)
    measured = None
    if arguments.Y is None and is_measurement_file(Path(arguments.A)):
        if arguments.method in ("steinsense", "softsense"):
            raise ValueError(
                f"{arguments.method} needs a Gaussian matrix, and a measurement file's is a DCT; use auto or convex"
            )
        measured = Measured.load(Path(arguments.A), arguments.max_size or ARRAY_LIMIT)
        A, Y = Labelled(measured.operator()), Labelled(measured.Y)
    else:
        A, Y = _read(arguments, arguments.A, "A"), _read(arguments, arguments.Y or arguments.A, "Y")
        if arguments.Y is None and A.values.shape == Y.values.shape and not abs(A.values - Y.values).max():
            raise ValueError(f"{arguments.A} is not a measurement file and does not hold both A and Y; give Y as well")
        if A.rows != Y.rows and sorted(A.rows) == sorted(Y.rows):
            raise ValueError("A and Y list the same measurements in different orders; sort them alike")
        if Y.values.shape == (1, *A.values.shape[:1]) != (1, 1):  # a vector saved as a row, as MATLAB files have it
            Y = Labelled(Y.values.T)
    check_fits(arguments.output, measured.shape if measured else (*A.values.shape[1:], *Y.values.shape[1:]))

    with (
        tqdm(total=arguments.max_iter, desc="Recovering", disable=arguments.quiet or None, leave=False) as bar,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", RecoveryWarning)

        def advance(_: object) -> None:
            bar.update()

        settings = arguments.method, arguments.sparsity, arguments.max_iter, arguments.tol
        result = recover(A.values, Y.values, *settings, None if bar.disable else advance)
    write_array(
        arguments.output,
        measured.restore(result.X, result.exact) if measured else Labelled(result.X, A.columns, Y.columns),
    )
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
    if not arguments.quiet:
        verdict = "exact" if result.exact else f"NOT exact ({result.status})"
        print(f"Wrote {arguments.output}: {verdict}, after {result.iterations} iterations.")
    return result.exact


def run_sense(arguments: Namespace) -> None:
    check_output(arguments.output, arguments.force, (".npz",))
    measured, nonzero = sense(
        _read(arguments, arguments.X, "X"), arguments.ratio, arguments.seed, arguments.keep, arguments.wavelet
    )
    measured.save(arguments.output)
    n, B = measured.Y.shape
    if not arguments.quiet:
        print(f"Wrote {arguments.output}: {n:,} measurements of {measured.N:,} rows ({nonzero:,} not zero), B = {B}.")
    if nonzero >= n and n < measured.N:
        print(
            "warning: that is too few for X to come back exactly. Raise --ratio, or cut X with --keep.", file=sys.stderr
        )
