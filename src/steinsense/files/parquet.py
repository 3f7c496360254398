"""Parquet tables. Their columns get their roles like those of any other table."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.parquet

from .body import Body
from .columns import Table
from .labelled import Options, check_size, unreadable
from .roles import SUMMARY, Roles, roles_of
from .unpack import Source

_SAMPLE = 200  # rows


def read_parquet(source: Source, options: Options, one_sample: bool) -> tuple[Table, Roles, Body]:
    name = source.name
    with unreadable(Path(name)):
        stored, index = _stored(source)
    order = [*index, *(column for column in stored.column_names if column not in index)]
    columns = [stored[column] for column in order]
    header = ["" if column.startswith("__index_level_") else column for column in order]
    numeric = [_is_numeric(column.type) and at >= len(index) for at, column in enumerate(columns)]
    sample: list[Any] = [[str(cell) for cell in column[:_SAMPLE].to_pylist()] for column in columns]
    if not len(stored):
        raise ValueError(f"{name} has no rows")
    table = Table(name, header, sample, numeric, len(sample[0]))
    roles = roles_of(table, options, one_sample)
    values = np.empty((len(stored), len(roles.data)))
    for place, at in enumerate(roles.data):
        if not _is_numeric(columns[at].type):
            raise ValueError(f"{name}: {table.column_name(at)} holds {columns[at].type}, not numbers")
        values[:, place] = columns[at].cast(pyarrow.float64(), safe=False).to_numpy()
        if len(bad := np.flatnonzero(~np.isfinite(values[:, place]))):
            raise ValueError(f"{name}, row {bad[0] + 1}, {table.column_name(at)}: the value is missing or not finite")
    labels = [] if roles.label is None else [str(cell) for cell in columns[roles.label].to_pylist()]
    if summaries := list(filter(SUMMARY.fullmatch, labels)):
        kept = [at for at, label in enumerate(labels) if not SUMMARY.fullmatch(label)]
        values, labels = values[kept], [labels[at] for at in kept]
    return table, roles, Body(values, labels, summaries)


def _stored(source: Source) -> tuple[Any, list[str]]:
    """The table, and which of its columns pandas had as the index."""
    data = pyarrow.BufferReader(source.read())
    about = pyarrow.parquet.read_metadata(data)
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(about.num_columns)]
    if any(chunk.file_path for chunk in chunks):
        raise ValueError(f"{source.name} points to other files, which are not followed")
    check_size(
        source.name, sum(max(8 * chunk.num_values, chunk.total_uncompressed_size) for chunk in chunks), source.limit
    )
    schema = about.schema.to_arrow_schema()
    # Text stays a dictionary, or one long value could be repeated past any limit.
    text = [
        field.name
        for field in schema
        if pyarrow.types.is_string(field.type) or pyarrow.types.is_large_string(field.type)
    ]
    stored = pyarrow.parquet.ParquetFile(data, read_dictionary=text).read(use_threads=False)
    for column in text:
        for chunk in stored[column].chunks:
            lengths = np.array([len(word) for word in chunk.dictionary.to_pylist()] or [0])
            check_size(source.name, lengths[chunk.indices.fill_null(0).to_numpy()].sum(), source.limit)
    index = (stored.schema.pandas_metadata or {}).get("index_columns", [])
    return stored, [column for column in index if isinstance(column, str)]


def _is_numeric(kind: Any) -> bool:
    types = pyarrow.types
    return any(test(kind) for test in (types.is_integer, types.is_floating, types.is_boolean, types.is_decimal))
