"""The verdicts of a confirmation run, as tables in Markdown."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from .catalogue import CLAIMS, ON_THEORY, Claim
from .evidence import CLOSE, LD50, POOLED, Evidence
from .variants import variant_claims
from .verdicts import exceeds, verdict_of

_ON_THEORY_COLUMNS = ("Claim", "Panels", "Trials", "Estimator", "Heights", "Margin", "Largest deviation", "Verdict")
_COLUMNS = ("Claim", "Panels", "Trials", "Test", "Found", "Verdict")
_NOT_RUN = "Not run"  # the verdict while any of a claim's panels lacks its trials


def claims_report(evidence: Evidence, seed: int) -> str:
    """Every table, each under its heading. The tests of variants run their trials here, from the root seed."""
    rows = [
        (claim, where, f"{trials:,}", finding.test, finding.found, f"**{finding.verdict}**")
        for claim, where, trials, finding in variant_claims(seed)
    ]
    return "\n".join([*panel_tables(evidence), _table("Theory, and other denoisers", _COLUMNS, rows)])


def panel_tables(evidence: Evidence) -> Iterator[str]:
    rows = [row for claim, panels in ON_THEORY.items() for row in _on_theory(claim, panels.split(), evidence)]
    yield _table("The transition is where theory puts it", _ON_THEORY_COLUMNS, rows)
    for title, claims in CLAIMS.items():
        yield _table(title, _COLUMNS, [_tested(claim, evidence) for claim in claims])


def _on_theory(claim: str, panels: list[str], evidence: Evidence) -> Iterator[Sequence[str]]:
    evidence = evidence.of(panels)
    if set(evidence.transitions["panel"]) != set(panels):
        yield claim, _named(panels), "", "", "", "", "", _NOT_RUN
        return
    about = claim, _named(panels), f"{len(evidence.trials):,}"
    for estimator in (POOLED, LD50):
        heights = {panel: evidence.heights(panel, estimator) for panel in panels}
        means = [each.mean for each in heights.values()]
        worst = max(heights, key=lambda panel: abs(heights[panel].largest))
        yield (
            *(about if estimator == POOLED else ("", "", "")),
            estimator,
            f"{min(means).value:+.3f} to {max(means).value:+.3f}",
            f"{max(mean.margin for mean in means):.3f}",
            f"{heights[worst].largest:+.3f} in {worst} at {heights[worst].largest_at}",
            f"**{verdict_of([exceeds(CLOSE, each.distance) for each in heights.values()])}**",
        )


def _tested(claim: Claim, evidence: Evidence) -> Sequence[str]:
    panels = claim.panels.split()
    evidence = evidence.of(panels)
    if claim.is_about_the_sparsest:
        evidence = evidence.at_the_sparsest()
    if set(evidence.transitions["panel"]) != set(panels):
        return claim.words, _named(panels), "", "", "", _NOT_RUN
    finding = claim.test(evidence, panels)
    return (
        claim.words,
        _named(panels),
        f"{len(evidence.trials):,}",
        finding.test,
        finding.found,
        f"**{finding.verdict}**",
    )


def _named(panels: Sequence[str]) -> str:
    """Neighbours of one figure are joined, as in 2ab."""
    names = []
    for start, labels in groupby(panels, lambda label: label[:-1] if label[0].isdigit() else label):
        names.append(start + "".join(label.removeprefix(start) for label in labels))
    return ", ".join(names).replace("check_", "").replace("_", " ")


def _table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in (columns, ["---"] * len(columns), *rows)]
    return "\n".join([f"## {title}", "", *lines, ""])
