"""RNA-seq count tables, as GEO's submitters write them."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from steinsense.files.labelled import ReadOptions
from steinsense.files.limits import TABLE_LIMIT
from steinsense.files.parts import line_range
from steinsense.files.pipes import as_file
from steinsense.files.tables.samples import read_samples
from steinsense.files.tables.table import read_table
from steinsense.files.unpack import unpack

log = logging.getLogger(__name__)
_LARGEST_EXACT_INTEGER = 2**53  # in double precision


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
    r"""Read a table of counts, and leave out everything but the counts.

    What is left out (annotation columns, summary rows, comments) is logged. Rows that share an id are all kept.

    Parameters
    ----------
    path : str or Path
        Delimited text, an xlsx workbook or Parquet, compressed or not. Or a tar or zip with one file for each sample.
    columns : sequence of str, optional
        The names of the count columns. In a file with no header they are called "column 2" and so on.
    separator, decimal, encoding : str, optional
        The character between cells, the decimal mark and the text's encoding. By default they are detected.
    sheet : str, optional
        The sheet of a workbook.
    header : bool, optional
        Whether the first row names the columns.
    lines : tuple of int, optional
        The table's first and last line, counted from 1. The last may be None.
    max_bytes : int
        A file that is larger than this once unpacked is refused.

    Returns
    -------
    pandas.DataFrame
        Genes by samples. Its type is integer if every count is a whole number.

    Raises
    ------
    ValueError
        If the file could be read in two ways. The message names the keyword that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "counts.csv")
    ...     _ = path.write_text("gene,Length,liver,lung\nALB,2285,900,3\nSFTPC,990,0,700\n")
    ...     read_counts(path).to_dict("list")
    {'liver': [900, 0], 'lung': [3, 700]}
    """
    table = read_table_of_genes(
        path,
        columns=columns,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header=header,
        lines=line_range(f"{lines[0]}:{lines[1] or ''}") if lines else None,
        limit=max_bytes,
    )
    least = table.to_numpy().min(axis=0)
    if least.min() < 0:
        raise ValueError(f"{path}: {table.columns[least.argmin()]} has negative values, so it does not hold counts")
    return table


def read_table_of_genes(path: str | Path, limit: int = TABLE_LIMIT, **settings: Any) -> pd.DataFrame:
    """Genes by samples, with any real values. `settings` are fields of `ReadOptions`.

    Its `attrs["unused"]` names the columns of numbers that were left out.
    """
    options = ReadOptions(genes=True, limit=limit, **settings)
    with as_file(str(path), limit) as file:
        sources = unpack(Path(file), limit)
        table = read_table(sources[0], options) if len(sources) == 1 else read_samples(Path(file), sources, options)
    names = table.reading.titles if table.reading else table.columns
    values = table.values
    if np.iscomplexobj(values):
        raise ValueError(f"{path} has complex values, so it does not hold counts")
    if np.abs([values.min(), values.max()]).max() < _LARGEST_EXACT_INTEGER:
        integers = values.astype(np.int64)
        if (values == integers).all():
            values = integers
    ids = np.array(table.rows or [str(row + 1) for row in range(len(values))], dtype=object)
    frame = pd.DataFrame(values, pd.Index(ids, name=table.corner or None), names, copy=False)
    frame.attrs["unused"] = table.reading.unused if table.reading else []
    if repeated := int(frame.index.duplicated().sum()):
        log.warning("%s: %d row(s) repeat an earlier id, and are kept as rows of their own", path, repeated)
    return frame
