"""The files that a command names, as the arrays that it needs."""

import re
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from steinsense.files.errors import Question
from steinsense.files.labelled import Labelled, ReadOptions
from steinsense.files.limits import ARRAY_LIMIT, TABLE_LIMIT, check_shape
from steinsense.files.pair import read_pair, with_shared_labels
from steinsense.files.read import read_array
from steinsense.files.tables.scan import COMMENT, text_of
from steinsense.files.unpack import unpack
from steinsense.labels import matching_order
from steinsense.recovery.options import is_covariance

_SPELLING = ("separator", "decimal", "encoding")


def flags_for(arguments: Namespace, role: str) -> dict[str, Any]:
    """One --only-for holds for all the table flags. Of several, each holds for those that follow it."""
    flags = {}
    roles = arguments.only_for
    for given_after, name, value in arguments.table_flags:
        if not roles or role == roles[max(given_after, 1) - 1] or (len(roles) > 1 and not given_after):
            flags[name] = value
    return flags


def read(arguments: Namespace, file: str, role: str, **answers: bool) -> Labelled:
    """Only A may stay sparse. `answers` stand for flags that the user has not given."""
    flags: dict[str, Any] = answers | flags_for(arguments, role)
    common = ReadOptions(limit=arguments.max_size, missing=role in ("Y", "") and getattr(arguments, "missing", False))
    options = replace(common, **flags)
    if role in ("noise", "groups", "start", "covariates") and not arguments.only_for:
        # Flags for all files are meant for A and Y. They count here only if this file is in doubt too.
        try:
            found = read_array(file, role, replace(common, **{key: flags[key] for key in _SPELLING if key in flags}))
        except Question:
            found = read_array(file, role, replace(options, sheet=None, columns=None, lines=None))
    else:
        found = read_array(file, role, options)
    if role != "A" and scipy.sparse.issparse(found.values):
        check_shape(file, found.values.shape, 8, arguments.max_size or ARRAY_LIMIT)
        return replace(found, values=found.values.toarray())
    return found


def read_problem(arguments: Namespace) -> tuple[Labelled, Labelled]:
    keeps_columns = any({"row_labels", "columns"} & set(flags_for(arguments, role)) for role in "AY")
    A, Y = read_pair(
        partial(read, arguments, arguments.A, "A"), partial(read, arguments, arguments.Y or arguments.A, "Y")
    )
    if not keeps_columns:
        A, Y = with_shared_labels(A, Y, "A")
    if arguments.Y is None and A.values.shape == Y.values.shape and not np.any(A.values != Y.values):
        raise ValueError(f"{arguments.A} is not a measurement file and does not hold both A and Y; give Y as well")
    if Y.values.shape == (1, *A.values.shape[:1]) != (1, 1):  # a vector saved as a row, as MATLAB files have it
        Y = Labelled(Y.values.T, Y.columns if set(Y.columns) == set(A.rows) else [])
    elif Y.values.ndim == A.values.ndim == 2 and len(Y.values) != A.values.shape[0] == Y.values.shape[1]:
        raise ValueError(
            f"A has shape {A.values.shape}, so Y must have {A.values.shape[0]} rows; its shape is {Y.values.shape}. "
            "Y seems to be transposed"
        )
    if not arguments.by_position and (order := matching_order(A.rows, Y.rows, "A", "Y")) is not None:
        A = replace(A, values=A.values[order], rows=Y.rows)
    return A, Y


def read_noise(arguments: Namespace, Y: Labelled) -> Any:
    if arguments.noise is None:
        return None
    try:
        return float(arguments.noise)
    except ValueError:
        noise = read(arguments, arguments.noise, "noise")
    values = np.squeeze(noise.values)
    order = None if arguments.by_position else matching_order(noise.rows, Y.rows, "the noise", "Y")
    if values.ndim == 2 and not is_covariance(values) and not arguments.by_position:
        values = values[:, matching_order(noise.columns, Y.columns, "the noise's header", "Y's") or slice(None)]
    if order is None:
        return values
    return values[np.ix_(order, order)] if is_covariance(values) else values[order]


def read_covariates(arguments: Namespace, Y: Labelled) -> Labelled | None:
    if arguments.covariates is None:
        return None
    found = read(arguments, arguments.covariates, "covariates")
    if Y.rows:
        found, _ = with_shared_labels(found, replace(Y, reading=None), "the covariates")
    order = None if arguments.by_position else matching_order(found.rows, Y.rows, "the covariates", "Y")
    return found if order is None else replace(found, values=found.values[order])


def read_start(arguments: Namespace, A: Labelled) -> Any:
    if arguments.start is None:
        return None
    start = read(arguments, arguments.start, "start")
    order = None if arguments.by_position else matching_order(start.rows, A.columns, "the start", "X")
    return start.values if order is None else start.values[order]


def read_groups(arguments: Namespace, A: Labelled) -> Any:
    """A size, an array, or text with one label a line, which may follow the name of A's column."""
    if arguments.groups is None or re.fullmatch(r"[-+]?\d+", arguments.groups):
        return arguments.groups and int(arguments.groups)
    if not re.search(r"\.(txt|csv|tsv)$", arguments.groups, re.IGNORECASE):
        return np.ravel(read(arguments, arguments.groups, "groups").values)
    source = unpack(Path(arguments.groups), arguments.max_size or TABLE_LIMIT)[0]
    text = text_of(source, flags_for(arguments, "groups").get("encoding")).decode()
    lines = [line.strip(" \t,;") for line in text.splitlines() if not line.startswith(COMMENT)]
    rows = [[cell.strip(' "') for cell in re.split(r"[,;\t]", line)] for line in lines if line]
    N = A.values.shape[1]
    if len(rows) == 1:
        return rows[0] if len(rows[0]) > 1 else rows[0][0].split()
    if len(rows) == N + 1:  # the first is a header
        rows = rows[1:]
    names = [row[0] for row in rows if len(row) > 1]
    order = None if arguments.by_position else matching_order(names, A.columns, "the groups", "X")
    return [rows[at][-1] for at in order or range(len(rows))]
