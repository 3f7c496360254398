"""The one reader of tables, for the shell and for `read_counts`."""

import logging
from dataclasses import replace

import numpy as np

from steinsense.files.labelled import Labelled, ReadOptions
from steinsense.files.tables.workbook import sheet_as_text
from steinsense.files.unpack import Source

from .body import Body, read_body
from .columns import Table, few
from .layout import find_layout
from .roles import Roles, roles_of
from .scan import scan
from .summaries import without_summaries

log = logging.getLogger(__name__)


def read_table(source: Source, options: ReadOptions, one_sample: bool = False) -> tuple[Labelled, list[str]]:
    """Delimited text, a workbook or Parquet. Also returns a name for each column, even if there is no header."""
    start = source.read(4)
    notes = list[str]()
    if start == b"PAR1":
        from steinsense.files.tables.parquet import read_parquet

        table, roles, body = read_parquet(source, options, one_sample)
    else:
        if start == b"PK\x03\x04":
            source = sheet_as_text(source, options.sheet)
            options = replace(options, separator="\t", encoding="utf-8")
        text = scan(source, options.encoding, options.lines)
        layout = find_layout(text, options)
        table = layout.table
        notes = layout.left_out
        roles = roles_of(table, options, one_sample)
        body = read_body(text, layout, roles, options)
    if not options.lines:
        values, labels, summaries = without_summaries(table.name, body.values, body.labels)
        body = Body(values, labels, body.summaries + summaries)
    _say(table, roles, body, notes, is_asked=bool(options.columns))
    names = [table.column_name(index) for index in roles.data]
    corner = table.header[roles.label] if table.header and roles.label is not None else ""
    return Labelled(body.values, _as_written(body.labels), _as_written(names) if table.header else [], corner), names


def _as_written(labels: list[str]) -> list[str]:
    """Less the apostrophe that keeps a spreadsheet from running a label."""
    if "'" not in "".join(labels):
        return labels
    return [label[1:] if label[:1] == "'" and label[1:].lstrip()[:1] in tuple("=+-@") else label for label in labels]


def _say(table: Table, roles: Roles, body: Body, notes: list[str], is_asked: bool) -> None:
    """All that was decided, in one line. It is a warning if columns or rows were left out unasked."""
    taken = {roles.label, *roles.data}
    others = [index for index in range(len(table.columns)) if index not in taken]
    kinds = ["annotation or an index" if table.numeric[index] else "text" for index in others]
    columns = [table.column_name(index) for index in others]
    lost = [
        f"{kind} {few(names)}" for kind, names in (("column(s)", columns), ("summary row(s)", body.summaries)) if names
    ]
    is_amid_data = roles.label is not None and roles.label > min(roles.data)
    log.log(
        logging.WARNING if body.summaries or ((others or is_amid_data) and not is_asked) else logging.INFO,
        "%s: %s × %s; %s; %s; left out: %s",
        table.name,
        *(f"{size:,}" for size in np.shape(body.values)),
        f"header {few([table.column_name(index) for index in roles.data], 3)}" if table.header else "no header",
        "no row labels" if roles.label is None else f"rows labelled by {table.column_name(roles.label)}",
        "; ".join(lost + notes) or "nothing",
    )
    if others:
        log.debug(
            "The columns that are left out are %s.",
            "not among those named" if is_asked else " and ".join(sorted(set(kinds))),
        )
