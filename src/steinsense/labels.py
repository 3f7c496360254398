"""Pairing the rows of two tables by their labels."""

import logging
from collections import Counter
from collections.abc import Sequence

log = logging.getLogger(__name__)
_NAMED_LABELS = 5  # in a message


def counts_up(cells: Sequence[str]) -> bool:
    """Are they 0, 1, 2, ... or 1, 2, 3, ...?"""
    return any(all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1))


def matching_order(labels: list[str], wanted: list[str], name: str, other: str) -> list[int] | None:
    """Where each wanted label is among `labels`, or None if they are paired as they stand."""
    numbered = [counts_up(labels), counts_up(wanted)]
    if not labels or not wanted or labels == wanted or all(numbered):
        return None
    for spelt in (str, _respelt):
        have = list(map(spelt, labels))
        need = list(map(spelt, wanted))
        if have == need:
            return None
        if Counter(have) == Counter(need) and len(places := {label: at for at, label in enumerate(have)}) == len(have):
            log.info("matched the rows of %s to those of %s by their labels", name, other)
            return [places[label] for label in need]
    if any(numbered) and not set(have) & set(need):
        log.info("paired the rows of %s and %s by position, since one has only row numbers", name, other)
        return None
    only = []
    for file, given, in_the_other in ((name, labels, set(need)), (other, wanted, set(have))):
        unmatched = [label for label in given if spelt(label) not in in_the_other]
        if unmatched:
            only.append(f"only {file} has {', '.join(map(repr, unmatched[:_NAMED_LABELS]))}")
    cause = "; ".join(only) or f"the orders differ, and {Counter(have + need).most_common(1)[0][0]!r} is repeated"
    raise ValueError(
        f"the rows of {name} and {other} can't be matched by their labels: {cause}. --by-position ignores them"
    )


def _respelt(label: str) -> str:
    """So that 400 and 400.0 are one wavelength."""
    try:
        return f"{float(label.replace(',', '.')):.12g}"
    except ValueError:
        return " ".join(label.casefold().split())
