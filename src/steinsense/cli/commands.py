"""`steinsense recover` and `steinsense sense`."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np
from tqdm import tqdm

from steinsense.files.labelled import Labelled
from steinsense.files.write import check_fits, check_output, write_array
from steinsense.recovery.inputs import Stopping
from steinsense.recovery.options import Options
from steinsense.recovery.recover import recover_quietly

from .findings import findings
from .inputs import read, read_groups, read_noise, read_problem, read_start
from .measured import Measured, is_measurement_file, sense


def run_recover(arguments: Namespace) -> bool:
    """Returns whether the answer is exact."""
    check_output(arguments.output, arguments.force)
    if arguments.plot:
        check_output(arguments.plot, arguments.force, (".png", ".pdf"))
        if arguments.plot.resolve() == arguments.output.resolve():
            raise ValueError("--plot and --output name the same file")
    measured = None
    if arguments.Y is None and is_measurement_file(Path(arguments.A)):
        if arguments.method in ("steinsense", "softsense"):
            raise ValueError(
                f"{arguments.method} needs a Gaussian matrix, and a measurement file's is a DCT; use auto or convex"
            )
        measured = Measured.load(Path(arguments.A), arguments.max_size)
        A = Labelled(measured.operator())
        Y = Labelled(measured.Y)
    else:
        A, Y = read_problem(arguments)
    shape = measured.shape if measured else (*A.values.shape[1:], *Y.values.shape[1:])
    check_fits(arguments.output, shape, "c" in (A.values.dtype.kind, Y.values.dtype.kind))
    known = {"noise": read_noise(arguments, Y), "groups": read_groups(arguments, A)}
    known |= {"nonnegative": arguments.nonnegative, "intercept": arguments.intercept, "missing": arguments.missing}
    known |= {"shared_rows": arguments.shared_rows, "start": read_start(arguments, A)}

    with tqdm(total=arguments.max_iter, desc="Recovering", disable=arguments.quiet or None, leave=False) as bar:

        def advance(_: object) -> None:
            bar.update()

        stopping = Stopping(max_iter=arguments.max_iter, tol=arguments.tol, callback=None if bar.disable else advance)
        result, remark = recover_quietly(
            A.values,
            Y.values,
            arguments.method,
            sparsity=arguments.sparsity,
            stopping=stopping,
            options=Options(**known),
        )
    X = measured.restore(result.X, result.exact) if measured else Labelled(result.X, A.columns, Y.columns)
    write_array(arguments.output, X)

    fitted = A.values @ result.X + result.intercept.reshape(Y.values.shape[1:])
    measurements = np.where(np.isnan(Y.values), fitted, Y.values)  # a gap leaves no residual
    residual = measurements - fitted
    labels = [] if measured and measured.wavelet else X.rows
    if remark:
        print(f"{'note' if result.status == 'noisy' else 'warning'}: {remark}", file=sys.stderr)
    if not arguments.quiet:
        verdict = (
            "exact" if result.exact else "a noisy fit" if result.status == "noisy" else f"NOT exact ({result.status})"
        )
        print(f"Wrote {arguments.destination}: {verdict}, after {result.iterations} iterations.")
        print(findings(result, labels, residual, replace(Y, values=measurements), known))
    if arguments.plot:
        from steinsense.plots.recovery import draw_recovery

        is_picture = measured is not None and (measured.wavelet or len(measured.shape) == 3)
        draw_recovery(
            arguments.plot,
            result,
            labels=labels,
            residual=residual,
            noise=known["noise"],
            picture=X.values if is_picture else None,
        )
    return result.exact


def run_sense(arguments: Namespace) -> None:
    check_output(arguments.output, arguments.force, (".npz",))
    measured, nonzero = sense(
        read(arguments, arguments.X, "X"), arguments.ratio, arguments.seed, arguments.keep, arguments.wavelet
    )
    measured.save(arguments.output)
    n, B = measured.Y.shape
    if not arguments.quiet:
        print(
            f"Wrote {arguments.destination}: {n:,} measurements of {measured.N:,} rows ({nonzero:,} not zero), B = {B}."
        )
    if nonzero >= n and n < measured.N:
        remedy = "raise --ratio, or cut X with --keep" + ("" if arguments.wavelet else "; for a picture, add --wavelet")
        print(f"warning: that is too few for X to come back exactly. To mend that, {remedy}.", file=sys.stderr)
