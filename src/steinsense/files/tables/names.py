"""What names suggest. Each pattern is matched against a whole name, as `plain` spells it."""

import re
from collections.abc import Sequence
from functools import lru_cache

_OF_GENES = r"genes?|entrez\w*|ensembl\w*|transcripts?|refseq|orf"
_KEY = r"(ids?|name|symbol)?"
CHROMOSOME = re.compile(r"chr(om(osome)?)?|seqnames?")
ID_NAME = re.compile(
    r"(.* )?(ids?|identifier|names?|symbol|label|index|accession)|id ref|unnamed \d+|rows?( ?names)?"
    rf"|({_OF_GENES}|feature|probe|locus) ?{_KEY}"
)
# These occur in no table but one of genes.
GENE_WORD = re.compile(
    rf"(.* )?(({_OF_GENES}){_KEY}|{CHROMOSOME.pattern}|[fr]pkm|eff(ective)? ?length|id ref|(target|tracking) id"
    r"|num ?reads)( .*)?"
)
AXIS_NAME = re.compile(r"(time|timestamp|wave ?(length|number)|lambda|freq(uency)?|raman shift)s?( \w{1,7}){0,2}")
# These name an axis only if it steps evenly.
SAMPLING_NAME = re.compile(r"(x|t|s|sec|seconds?|ms|nm|hz|sample|point|channel)( \w+)?")
_PUNCTUATION = re.compile(r"[\W_]+")
_DIGITS = re.compile(r"\d+")


@lru_cache(1)  # in a table with no header, every name is the same
def plain(name: str) -> str:
    """In lower case, with one space for any punctuation."""
    return _PUNCTUATION.sub(" ", name).strip().lower()


def names_ids(name: str) -> bool:
    return ID_NAME.fullmatch(plain(name)) is not None


@lru_cache(1)
def pattern_of(name: str) -> str:
    """The same for names that differ only in their numbers, as wt1 and wt2 do."""
    return _DIGITS.sub("0", name)


def few(names: Sequence[str], most: int = 12) -> str:
    """For a message."""
    shown = ", ".join(name if name.isprintable() else repr(name) for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown
