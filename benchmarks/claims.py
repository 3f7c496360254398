"""The paper's claims against the record, and the record's distance from the authors' curves."""

from itertools import chain

from steinsense.paper.claims.evidence import Record
from steinsense.paper.claims.fresh import fresh_claims
from steinsense.paper.claims.recorded import RECORD_CLAIMS

from .common import heading, row

_FAR = 0.015  # a distance from the authors' curve that is listed


def main() -> None:
    record = Record()
    heading("The paper's claims", "Claim", "Test", "Found", "Verdict")
    for finding in chain((claim(record) for claim in RECORD_CLAIMS), fresh_claims()):
        print(finding.table_row(), flush=True)

    scores = record.scores.dropna(subset="from_published")
    title = f"Distance from the authors' curves in {len(scores)} panels"
    heading(title, "Estimate", "Sparsity", "Mean", "Worst", f"Over {_FAR}, as theirs less ours")
    sparsest = scores["below_published_at_0.02"]
    for estimate, sparsities, distances, signed in (
        ("Our pooled curve", "0.1 to 0.9", scores["from_published"], scores["below_published"]),
        ("The paper's LD50", "0.1 to 0.9", scores["ld50_from_published"], scores["ld50_below_published"]),
        ("Our pooled curve", "0.02", sparsest.abs(), sparsest),
    ):
        far = ", ".join(f"{panel} {value:+.3f}" for panel, value in signed[distances > _FAR].items())
        row(estimate, sparsities, f"{distances.mean():.4f}", f"{distances.max():.3f} ({distances.idxmax()})", far)
    print(f"\n{len(record.trials):,} trials. Band: {record.scores['band'].median():.4f} in the median panel.")
    print(f"Sparsities with three successes and trials well above and below: {record.share_well_surrounded():.1%}")


if __name__ == "__main__":
    main()
