"""What GEO says about a series in its SOFT file, read with GEOparse."""

import gzip
import logging
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .download import check_whole


@dataclass(frozen=True, kw_only=True)
class SeriesMetadata:
    types: tuple[str, ...]  # such as "Expression profiling by high throughput sequencing"
    samples: tuple[str, ...]  # their GSM numbers
    data_processing: tuple[str, ...]  # each distinct statement of how the samples' values were made
    files: tuple[str, ...]  # the addresses of the supplementary files
    subseries: tuple[str, ...]  # of a SuperSeries

    @property
    def is_microarray(self) -> bool:
        """A series that has both arrays and sequencing is not: its table may be of either."""
        has_arrays = any("array" in kind.lower() for kind in self.types)
        has_sequencing = any("sequencing" in kind.lower() for kind in self.types)
        return has_arrays and not has_sequencing


def read_soft(path: Path) -> SeriesMetadata:
    """Read a `*_family.soft.gz` file. It raises ValueError for anything else, so it can check a download."""
    check_whole(path)
    with tempfile.TemporaryDirectory() as folder:
        descriptions = Path(folder, "family.soft")
        _copy_without_tables(path, descriptions)
        series = _parsed(descriptions)
    if series.name is None:  # which is how GEOparse answers a file that is not SOFT
        raise ValueError("it is not the SOFT file of a GEO series")
    statements = [text for sample in series.gsms.values() for text in sample.metadata.get("data_processing", [])]
    relations = "\n".join(series.metadata.get("relation", []))
    return SeriesMetadata(
        types=tuple(series.metadata.get("type", [])),
        samples=tuple(series.metadata.get("sample_id") or series.gsms),
        data_processing=tuple(dict.fromkeys(statements)),
        files=tuple(series.metadata.get("supplementary_file", [])),
        subseries=tuple(re.findall(r"SuperSeries of:\s*(GSE\d+)", relations)),
    )


def _copy_without_tables(source: Path, target: Path) -> None:
    """We need no sample's table. They can be gigabytes, and GEOparse refuses one with a column that has no note."""
    with gzip.open(source, "rb") as lines, target.open("wb") as copied:
        for line in lines:
            is_table_marker = line.rstrip().endswith((b"_table_begin", b"_table_end"))
            if line.startswith((b"^", b"!")) and not is_table_marker:
                copied.write(line)


def _parsed(path: Path) -> Any:
    import GEOparse  # on first use, since it brings pandas

    logging.getLogger("GEOparse").setLevel(logging.CRITICAL)  # it would print every entry to stderr
    try:
        return GEOparse.get_GEO(filepath=str(path), geotype="GSE", open_kwargs={"encoding": "utf-8"})
    except Exception as error:  # GEOparse raises the base class itself
        raise ValueError(f"GEOparse can't read it: {error!r}") from error
