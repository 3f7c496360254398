"""Finding the table of an RNA-seq series at NCBI's Gene Expression Omnibus (GEO).

A series has a SOFT file, which describes it and lists its supplementary files. The counts are one of those, or else the
matrix that NCBI makes for most human series, which the SOFT file does not list.
"""

import logging
import re
from dataclasses import dataclass, replace
from pathlib import Path

from .download import Fetcher, Unavailable, check_whole
from .soft import SeriesMetadata, read_soft

GEO = "https://ftp.ncbi.nlm.nih.gov/geo"
NCBI_COUNTS = "https://www.ncbi.nlm.nih.gov/geo/download/"
NCBI = "ncbi"  # the value of a series' `file` that asks for NCBI's matrix

log = logging.getLogger(__name__)
_TABLE = re.compile(
    r"(?!filelist\.txt).*\.(txt|tsv|csv|tab|gct|counts?|xlsx?|tar|zip)(\.(gz|bz2|xz))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class GeoSeries:
    """One series, and where to get its files."""

    accession: str
    fetcher: Fetcher
    file: str | None = None  # the table's name or "ncbi". With None, the series must have just one table.
    server: str = GEO
    ncbi_server: str = NCBI_COUNTS

    @property
    def address(self) -> str:
        """GEO files a series under its accession with the last three digits replaced."""
        return f"{self.server}/series/GSE{self.accession[3:-3]}nnn/{self.accession}"

    @property
    def table_address(self) -> str:
        """Where a person can fetch the table by hand."""
        if self.file == NCBI:
            return f"{self.ncbi_server}?type=rnaseq_counts&acc={self.accession}&format=file&file={self._ncbi_name}"
        return f"{self.address}/suppl/{self.file or ''}"

    def metadata(self) -> SeriesMetadata | None:
        """What the SOFT file says, or None if it is unavailable."""
        try:
            return self._metadata()
        except Unavailable:
            return None

    def local_tables(self) -> list[Path]:
        """The files in the mirror or the downloads that could be the table."""
        pattern = "*" if self.file else f"{self.accession}_*"
        return [path for path in self.fetcher.local(pattern) if self._is_candidate(path.name)]

    def local_files(self) -> list[Path]:
        """With the SOFT file."""
        return self.local_tables() + self.fetcher.local(self._soft_name)

    def table(self) -> Path:
        """The series' table, downloaded if need be. The same local files give the same choice online and offline."""
        local_names = list(dict.fromkeys(path.name for path in self.local_tables()))
        if self.file == NCBI or (not self.file and local_names == [self._ncbi_name]):
            name = local_names[0] if local_names else self._ncbi_name
            return self.fetcher.fetch(name, [replace(self, file=NCBI).table_address], check_whole)
        if self.file and local_names:
            return self.fetcher.fetch(local_names[0], [f"{self.address}/suppl/{local_names[0]}"], check_whole)

        soft_was_local = bool(self.fetcher.local(self._soft_name))
        try:
            metadata = self._metadata()
        except Unavailable as error:
            names = [self.file] if self.file else local_names
            if not names:
                advice = f"The count table from {self.address}/suppl/ would do as well."
                raise Unavailable(f"{error} {advice}", error.why) from None
            return self._fetch_listed(tuple(f"{self.address}/suppl/{name}" for name in names))
        try:
            return self._fetch_listed(metadata.files, metadata.subseries)
        except (Unavailable, ValueError):
            # Submitters rename and replace files, so a stored SOFT file may be out of date.
            renewed = self._renewed_metadata() if soft_was_local else None
            if renewed is None or renewed.files == metadata.files:
                raise
            return self._fetch_listed(renewed.files, renewed.subseries)

    @property
    def _soft_name(self) -> str:
        return f"{self.accession}_family.soft.gz"

    @property
    def _soft_address(self) -> str:
        return f"{self.address}/soft/{self._soft_name}"

    @property
    def _ncbi_name(self) -> str:
        return f"{self.accession}_raw_counts_GRCh38.p13_NCBI.tsv.gz"

    def _metadata(self) -> SeriesMetadata:
        return read_soft(self.fetcher.fetch(self._soft_name, [self._soft_address], read_soft))

    def _renewed_metadata(self) -> SeriesMetadata | None:
        """From the SOFT file as GEO has it now. The stored one is kept if that can't be had."""
        path = self.fetcher.renew(self._soft_name, self._soft_address, read_soft)
        return read_soft(path) if path else None

    def _is_candidate(self, name: str) -> bool:
        if not self.file:
            return bool(_TABLE.fullmatch(name))
        wanted = self._ncbi_name if self.file == NCBI else self.file
        return name.removesuffix(".gz") == wanted.removesuffix(".gz")

    def _fetch_listed(self, listed: tuple[str, ...], subseries: tuple[str, ...] = ()) -> Path:
        """The one table among those addresses."""
        addresses = {
            address.rsplit("/", 1)[-1]: re.sub(r"^(ftp|https?)://ftp\.ncbi\.nlm\.nih\.gov/geo", self.server, address)
            for address in listed
        }
        candidates = [name for name in addresses if self._is_candidate(name)]
        if len(candidates) == 1:
            return self.fetcher.fetch(candidates[0], [addresses[candidates[0]]], check_whole)

        if candidates:
            message = f"{self.accession} has several candidate files: {', '.join(candidates)}."
        else:
            message = (
                f"{self.accession} has no {self.file or 'table'} among its files: {', '.join(addresses) or 'none'}."
            )
        if subseries:
            message += f" It is a SuperSeries, so the counts may be in one of its subseries: {', '.join(subseries)}."
        raise ValueError(
            f"{message} Name the one with the counts as `file` under rnaseq: {self.accession} in config/config.yaml, "
            "or set `file: ncbi` for the matrix that NCBI makes of most human series."
        )
