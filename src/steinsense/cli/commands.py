"""`steinsense recover` and `steinsense sense`."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tqdm.auto import tqdm

from steinsense.data.wavelets import to_wavelets
from steinsense.files.labelled import Labelled
from steinsense.files.write import check_fits, check_output, write_array
from steinsense.images.recover import ITERATIONS, ImageEstimate, is_worth_trying, recover_image
from steinsense.recovery.auto import recover_if_sparse
from steinsense.recovery.inputs import Stopping
from steinsense.recovery.options import Options
from steinsense.recovery.recover import recover_quietly
from steinsense.recovery.result import Result

from .findings import details, findings
from .inputs import read, read_covariates, read_groups, read_noise, read_problem, read_start
from .measured import Measured, is_measurement_file, sense

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")
_NOT_SPARSE = "The recovery is not exact: the image is not sparse, so it was estimated with a prior for images."


def run_recover(arguments: Namespace) -> bool:
    """Returns whether the answer is exact."""
    _check_outputs(arguments)
    measured = _measurement_file(arguments)
    A, Y = (Labelled(measured.operator()), Labelled(measured.Y)) if measured else read_problem(arguments)
    shape = measured.shape if measured else (*A.values.shape[1:], *Y.values.shape[1:])
    check_fits(arguments.output, shape, "c" in (A.values.dtype.kind, Y.values.dtype.kind))
    covariates = read_covariates(arguments, Y)
    options = _options(arguments, A, Y, covariates)
    estimate = None
    with _stopping_with_a_progress_bar(arguments) as stopping:
        if measured and _is_an_image_left_to_us(measured, arguments, options):
            found = recover_if_sparse(A.values, Y.values, stopping)
            if found is None:
                estimate = recover_image(A.values, Y.values, (measured.shape[0], measured.shape[1]))
                found = _result_of(estimate), _NOT_SPARSE
        else:
            found = recover_quietly(
                A.values, Y.values, arguments.method, sparsity=arguments.sparsity, stopping=stopping, options=options
            )
    result, warning = found
    X = measured.restore(result.X, result.exact) if measured else Labelled(result.X, A.columns, Y.columns)
    write_array(arguments.output, X)

    fitted = _fitted(result, A, Y, covariates)
    measurements = np.where(np.isnan(Y.values), fitted, Y.values)  # a gap leaves no residual
    residual = measurements - fitted
    labels = [] if measured and measured.wavelet else X.rows
    if arguments.details:
        write_array(arguments.details, details(result, labels, X.columns))
    if warning:
        print(f"{'note' if result.status == 'noisy' else 'warning'}: {warning}", file=sys.stderr)
    if not arguments.quiet:
        print(f"Wrote {arguments.destination}: {_verdict(result)}, after {result.iterations} iterations.")
        if estimate:
            error = f"{estimate.relative_error:.2g}"
            print(f"The measurements have no noise. Held-out ones put the image's relative error at about {error}.")
        else:
            Y = replace(Y, values=measurements)
            print(findings(result, labels, residual, Y, options, covariates, is_noiseless=measured is not None))
    if arguments.plot:
        from steinsense.plots.recovery import draw_recovery  # on first use, since it brings Matplotlib

        is_picture = measured is not None and (measured.wavelet or len(measured.shape) == 3)
        picture = X.values if is_picture else None
        draw_recovery(arguments.plot, result, labels=labels, residual=residual, noise=options.noise, picture=picture)
    return result.exact


def _options(arguments: Namespace, A: Labelled, Y: Labelled, covariates: Labelled | None) -> Options:
    return Options(
        noise=read_noise(arguments, Y),
        groups=read_groups(arguments, A),
        nonnegative=arguments.nonnegative,
        intercept=arguments.intercept,
        missing=arguments.missing,
        outliers=arguments.outliers,
        shared_rows=arguments.shared_rows,
        start=read_start(arguments, A),
        covariates=None if covariates is None else covariates.values,
    )


def _fitted(result: Result, A: Labelled, Y: Labelled, covariates: Labelled | None) -> NDArray:
    """AX, with the intercept and the covariates' effects, in the shape of Y."""
    n = len(Y.values)
    fitted = (A.values @ result.X).reshape(n, -1) + result.intercept
    if covariates is not None:
        fitted = fitted + covariates.values.reshape(n, -1) @ result.covariate_effects
    return fitted.reshape(Y.values.shape)


def _check_outputs(arguments: Namespace) -> None:
    check_output(arguments.output, arguments.force)
    paths = [arguments.output]
    for path, formats in ((arguments.plot, (".png", ".pdf")), (arguments.details, _TABLES)):
        if path:
            check_output(path, arguments.force, formats)
            if path.resolve() in map(Path.resolve, paths):
                raise ValueError(f"two outputs name the same file, {path}")
            paths.append(path)


def _measurement_file(arguments: Namespace) -> Measured | None:
    if arguments.Y is not None or not is_measurement_file(Path(arguments.A)):
        return None
    if arguments.method in ("steinsense", "softsense"):
        raise ValueError(
            f"{arguments.method} needs a Gaussian matrix, and a measurement file's is a DCT; use auto or convex"
        )
    return Measured.load(Path(arguments.A), arguments.max_size)


@contextmanager
def _stopping_with_a_progress_bar(arguments: Namespace) -> Iterator[Stopping]:
    with tqdm(total=arguments.max_iter, desc="Recovering", disable=arguments.quiet or None, leave=False) as bar:

        def advance(_: object) -> None:
            bar.update()

        yield Stopping(max_iter=arguments.max_iter, tol=arguments.tol, callback=None if bar.disable else advance)


def _is_an_image_left_to_us(measured: Measured, arguments: Namespace, options: Options) -> bool:
    """As opposed to one that the user has said how to recover."""
    has_settings = options.in_use() or arguments.max_iter is not None or arguments.tol is not None
    return measured.wavelet and arguments.method == "auto" and not has_settings and is_worth_trying(measured.operator())


def _result_of(estimate: ImageEstimate) -> Result:
    X = to_wavelets(estimate.image)
    return Result(X, False, "inexact", ITERATIONS, np.zeros(0), noise=0.0, intercept=np.zeros(X.shape[1]))


def _verdict(result: Result) -> str:
    if result.exact:
        return "exact"
    return "a noisy fit" if result.status == "noisy" else f"NOT exact ({result.status})"


def run_sense(arguments: Namespace) -> None:
    check_output(arguments.output, arguments.force, (".npz",))
    signal = read(arguments, arguments.X, "X")
    measured, nonzero = sense(
        signal, arguments.ratio, arguments.seed, arguments.keep, arguments.wavelet, arguments.coupled
    )
    measured.save(arguments.output)
    n, B = measured.Y.shape
    if not arguments.quiet:
        sizes = f"{n:,} measurements of {measured.N:,} rows ({nonzero:,} not zero), B = {B}"
        print(f"Wrote {arguments.destination}: {sizes}.")
    if nonzero >= n and n < measured.N:
        remedy = "raise --ratio, or cut X with --keep"
        if not arguments.wavelet:
            remedy += "; for a picture, add --wavelet"
        print(f"warning: that is too few for X to come back exactly. To mend that, {remedy}.", file=sys.stderr)
