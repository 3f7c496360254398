"""The one reader of tables, for the shell and for `read_counts`."""

import logging
import re
from dataclasses import replace

from steinsense.files.labelled import Labelled, Reading, ReadOptions
from steinsense.files.unpack import Source

from .columns import Body, Column, Roles, Table, titles
from .layout import find_layout
from .names import few
from .roles import roles_of
from .scan import Lines, scan, text_of
from .summaries import without_summaries
from .workbook import sheet_as_text

log = logging.getLogger(__name__)


def read_table(source: Source, options: ReadOptions, one_sample: bool = False) -> Labelled:
    """Delimited text, a workbook or Parquet."""
    from .body import BodyReader  # on first use, since Arrow is slow to import

    start = source.data[:4]
    is_in_doubt = False
    notes = list[str]()
    if start == b"PAR1":
        from .parquet import read_parquet

        table, roles, body = read_parquet(source, options, one_sample)
    else:
        if start == b"PK\x03\x04":
            content = sheet_as_text(source, options.sheet).encode()
            options = replace(options, separator="\t")
        else:
            content = text_of(source, options.encoding)
        text = scan(source.name, Lines(content), options.lines)
        layout = find_layout(text, options)
        table = layout.table
        notes = layout.left_out
        is_in_doubt = layout.first_row_in_doubt
        roles = roles_of(table, options, one_sample)
        body = BodyReader(layout, roles, options).read(text.lines)
    if not options.lines:
        body = without_summaries(table.name, body, bool(options.genes))
    taken = {roles.label, *roles.data}
    others = [column for column in table.columns if column not in taken]
    _say(table, roles, others, body, notes, is_asked=bool(options.columns))
    names = [column.title for column in roles.data]
    corner = roles.label.name if roles.label else ""
    header = _as_written(names) if table.has_header else []
    unused = [column.title for column in others if column.is_numeric]
    reading = Reading(names, unused, is_in_doubt)
    return Labelled(body.values, _as_written(body.labels), header, corner, reading=reading)


def _as_written(labels: list[str]) -> list[str]:
    """Less the apostrophe that keeps a spreadsheet from running a label."""
    if "'" not in "".join(labels):
        return labels
    return [re.sub(r"^'(?=\s*[=+\-@])", "", label) for label in labels]


def _say(table: Table, roles: Roles, others: list[Column], body: Body, notes: list[str], is_asked: bool) -> None:
    """All that was decided, in one line. It is a warning if columns or rows were left out unasked."""
    lost = {"column(s)": [column.title for column in others], "summary row(s)": body.summaries}
    left_out = [f"{kind} {few(names)}" for kind, names in lost.items() if names] + notes
    is_amid_data = roles.label and roles.label.place > roles.data[0].place
    log.log(
        logging.WARNING if body.summaries or ((others or is_amid_data) and not is_asked) else logging.INFO,
        "%s: %s × %s; %s; %s; left out: %s",
        table.name,
        *(f"{size:,}" for size in body.values.shape),
        f"header {titles(roles.data, 3)}" if table.has_header else "no header",
        f"rows labelled by {roles.label.title}" if roles.label else "no row labels",
        "; ".join(left_out) or "nothing",
    )
    if others:
        kinds = {"annotation or an index" if column.is_numeric else "text" for column in others}
        reason = "not among those named" if is_asked else " and ".join(sorted(kinds))
        log.debug("The columns that are left out are %s.", reason)
