"""The record's distance from the authors' curves."""

from steinsense.data.root import ROOT
from steinsense.experiments.tables import read_trial_table

from .common import heading, row

_FAR = 0.015  # a distance from the authors' curve that is listed


def main() -> None:
    scores = read_trial_table(ROOT / "results/record/scorecard.csv").set_index("panel").dropna(subset="from_published")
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


if __name__ == "__main__":
    main()
