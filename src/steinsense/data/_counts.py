"""RNA-seq count tables, as GEO's submitters write them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..files.labelled import TABLE_LIMIT, Options
from ..files.parts import line_range
from ..files.pipes import as_file
from ..files.samples import read_samples
from ..files.table import read_table
from ..files.unpack import unpack

log = logging.getLogger(__name__)


def read_counts(
    path: str | Path,
    *,
    columns: Sequence[str] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    lines: tuple[int, int | None] | None = None,
    max_bytes: int = TABLE_LIMIT,
) -> pd.DataFrame:
    """Read a table of counts into a DataFrame of genes by samples, with nothing but the counts.

    `path` is delimited text, an xlsx workbook or Parquet, compressed or not, or a tar or zip of one file a sample.
    What is left out (annotation columns, summary rows, comments) is logged. Rows that share an id are all kept.

    Where the file could be read in two ways this raises ValueError, and a keyword settles it. `columns` names the
    count columns; in a file with no header they are called "column 2" and so on. `lines` are the table's first and
    last, counted from 1.
    """
    options = Options(separator, decimal, encoding, sheet, header, genes=True, columns=columns, limit=max_bytes)
    if lines is not None:
        options = replace(options, lines=line_range(f"{lines[0]}:{lines[1] or ''}"))
    with as_file(str(path), max_bytes) as file:
        sources = unpack(Path(file), max_bytes)
        if len(sources) == 1:
            table, names = read_table(sources[0], options)
        else:
            names = (table := read_samples(Path(file), sources, options)).columns
    values = table.values
    if np.iscomplexobj(values) or values.min() < 0:
        column = names[int(np.argmin(values.real.min(axis=0)))]
        raise ValueError(f"{path}: {column} has negative or complex values, so it does not hold counts")
    if values.max() < 2**53 and (values == (whole := values.astype(np.int64))).all():
        values = whole
    ids = np.array(table.rows or [str(row + 1) for row in range(len(values))], dtype=object)
    counts = pd.DataFrame(values, pd.Index(ids, name=table.corner or None), names, copy=False)
    if repeated := int(counts.index.duplicated().sum()):
        log.warning("%s: %d row(s) repeat an earlier id, and are kept as rows of their own", path, repeated)
    return counts
