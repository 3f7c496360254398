"""The paper's empirical claims, each with a test that could fail. docs/reproduction.md holds what this prints.

A verdict is Yes if the test passes, No if it fails clearly, and else Not settled. A height is the mean over sparsity
0.1 to 0.9, and is given with its 95% margin, which treats the sparsities as independent.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import binomtest

from steinsense.experiments.extras import evolution
from steinsense.experiments.settings import Experiment
from steinsense.experiments.tables import read_table
from steinsense.experiments.trial import draw_problem, start_amp
from steinsense.solvers.vector_amp import VectorAMP
from steinsense.theory import block_soft_risk
from steinsense.theory._extreme import two_point_risk
from steinsense.workflow.studies import run_study

from .common import ROOT, heading, row

CLOSE = 0.01  # in undersampling: about the thickness of a line in the paper's plots
WELL_ABOVE = 0.03
SEED = 2025


class Finding(NamedTuple):
    claim: str
    test: str
    found: str
    verdict: str


class Record:
    def __init__(self) -> None:
        folder = ROOT / "results/record"
        self.transitions, self.scores = read_table(folder / "transitions.csv"), read_table(folder / "scorecard.csv")
        self.scores = self.scores.set_index("panel")
        trials = read_table(folder / "trials.csv.gz").merge(self.transitions[["panel", "sparsity", "curve"]], "left")
        self.trials = trials.assign(offset=trials["delta"] - trials["curve"])

    def panels(self, *figures: int | str) -> list[str]:
        """Of those figures, or by their own labels."""
        return [label for label in self.scores.index if label in figures or int(label[:-1]) in figures]

    def height(self, panel: str, over: str | None = None) -> tuple[float, float]:
        """Of a panel's curve above theory, or above another panel's curve; and the margin."""
        found = self.transitions.query("0.1 <= sparsity <= 0.9").set_index("sparsity")
        ours, theirs = (found[found["panel"] == label] for label in (panel, over))
        heights = (ours["curve"] - (theirs["curve"] if over else ours["delta_theory"])).dropna()
        squares = sum(
            ((t["curve_high"] - t["curve_low"]) / 2).reindex(heights.index).pow(2).sum() for t in (ours, theirs)
        )
        return heights.mean(), np.sqrt(squares) / len(heights)

    def sparsest(self, panel: str) -> tuple[float, float]:
        """The band's ends above theory, at sparsity 0.02."""
        at = self.transitions[(self.transitions["panel"] == panel) & (self.transitions["sparsity"] == 0.02)].iloc[0]
        return at["curve_low"] - at["delta_theory"], at["curve_high"] - at["delta_theory"]

    def well_surrounded(self) -> float:
        """The share of sparsities, away from the edges, with three successes, two trials well above and one below."""
        inner = self.trials[self.trials["curve"].between(0.05, 0.95)]
        counts = inner.assign(above=inner["offset"] > WELL_ABOVE, below=inner["offset"] < -0.015)
        totals = counts.groupby(["panel", "sparsity"])[["success", "above", "below"]].sum()
        return float((totals >= [3, 2, 1]).all(axis=1).mean())


def verdict(passes: object, fails: object) -> str:
    return "Yes" if passes else "No" if fails else "Not settled"


def share(successes: Iterable[int]) -> tuple[float, float, str]:
    """The ends of its 95% interval, and words."""
    outcomes = list(successes)
    low, high = binomtest(sum(outcomes), len(outcomes)).proportion_ci()
    return low, high, f"{np.mean(outcomes):.1%} of {len(outcomes):,}"


def on_theory(claim: str, *figures: int | str) -> Callable[[Record], Finding]:
    def test(record: Record) -> Finding:
        heights, margins = np.transpose([record.height(panel) for panel in record.panels(*figures)])
        found = f"Heights {heights.min():+.3f} to {heights.max():+.3f}, with margins up to {margins.max():.3f}"
        passes, fails = (np.abs(heights) + margins < CLOSE).all(), (np.abs(heights) - margins > CLOSE).any()
        names = ", ".join(map(str, figures))
        return Finding(claim, f"In {names}, every height over theory is within ±{CLOSE}", found, verdict(passes, fails))

    return test


def convex_stops_improving(record: Record) -> Finding:
    (early, _), (late, margin) = record.height("1a", "3a"), record.height("3a", "3b")
    found = f"It falls by {early:.3f} from B = 1 to 20, and by {late:.3f} ± {margin:.3f} from 20 to 50"
    test = "The second fall is under a fifth of the first"
    return Finding(
        "Convex recovery gains little beyond B = 20",
        test,
        found,
        verdict(late + margin < early / 5, late - margin > early / 5),
    )


def steinsense_pulls_ahead(record: Record) -> Finding:
    stein = ["8a", "8b", "9a", "9b"]
    leads = np.array(
        [
            [record.height(*pair) for pair in zip(others, stein, strict=True)]
            for others in (["5a", "5b", "6a", "6b"], ["2a", "2b", "3a", "3b"])
        ]
    )
    found = "; ".join(
        f"over {name} {', '.join(f'{lead:.2f}' for lead in these)}"
        for name, these in zip(("SoftSense", "convex"), leads[..., 0], strict=True)
    )
    low, high = leads[..., 0] - leads[..., 1], leads[..., 0] + leads[..., 1]
    passes, fails = (
        (low[:, 0] > 0).all() and (low[:, 1:] > high[:, :-1]).all(),
        (high[:, 1:] < low[:, :-1]).any() or (high < 0).any(),
    )
    claim = "SteinSense beats SoftSense and convex recovery, and by more as B grows"
    return Finding(
        claim, "Its lead is positive, and grows at each of B = 5, 10, 20, 50", f"Leads {found}", verdict(passes, fails)
    )


def reaches_the_diagonal(record: Record) -> Finding:
    found = record.transitions.query("panel == '9b' and sparsity >= 0.1")
    low, middle, high = ((found[name] - found["sparsity"]).max() for name in ("curve_low", "curve", "curve_high"))
    test = "In 9b, from sparsity 0.1, the band is within 0.05 of it"
    return Finding(
        "At B = 50 SteinSense all but reaches the diagonal",
        test,
        f"The curve is at most {middle:.3f} above it",
        verdict(high < 0.05, low > 0.05),
    )


def equal_cost(record: Record) -> Finding:
    won = record.trials[(record.trials["success"] == 1) & (record.trials["offset"] > WELL_ABOVE)]
    work = (
        won.assign(work=won["iterations"] * won["n"])
        .groupby(["N", "B", "signal", "sparsity", "method"])["work"]
        .median()
    )
    both = work.unstack()[["steinsense", "softsense"]].dropna()
    low, high, words = share(both["steinsense"] <= 1.25 * both["softsense"])
    test = "They share a kernel. In most settings, a success well above the curve has at most 1.25 times n × iterations"
    found = f"So in {words} settings; the median ratio is {(both['steinsense'] / both['softsense']).median():.2f}"
    return Finding("SteinSense costs no more than SoftSense", test, found, verdict(low > 0.5, high < 0.5))


def is_sharp(record: Record) -> Finding:
    convex = record.trials[record.trials["panel"].isin(record.panels(2, 3))]
    (low, high, above), (least, most, below) = (
        share(convex["success"][side * convex["offset"] > WELL_ABOVE]) for side in (1, -1)
    )
    test = f"In 2 and 3, over 95% succeed from {WELL_ABOVE} above the curve, and under 5% from as far below"
    return Finding(
        "The convex transition is sharp",
        test,
        f"{above}, and {below}",
        verdict(low > 0.95 and most < 0.05, high < 0.95 or least > 0.05),
    )


def array_is_cleaner(record: Record) -> Finding:
    high_up = record.trials.query(
        "offset > @WELL_ABOVE and N == 500 and signal == 'normal' and 5 <= B <= 20 and method != 'convex'"
    )
    (low, high, array), (least, most, vector) = (
        share(high_up["success"][high_up["method"].str.startswith("array") == kind]) for kind in (True, False)
    )
    test = f"At N = 500 and B = 5 to 20, from {WELL_ABOVE} above the curve, a larger share succeeds than of vector AMP"
    return Finding(
        "Array sensing is cleaner above its transition",
        test,
        f"{array}, against {vector}",
        verdict(low > most, high < least),
    )


def covariance_loses_rank(claim: str, which: str, words: str) -> Callable[[Record], Finding]:
    def test(record: Record) -> Finding:
        sample = record.trials.query(f"panel == '8b' and {which}")
        conditions = np.array(
            [last_condition_number(trial) for trial in sample.iloc[:: len(sample) // 30].itertuples()]
        )
        low, high, found = share(conditions > 1e3)
        found = f"So in {found} replayed trials; the median is 1e{np.median(np.log10(conditions)):.0f}"
        stated = f"When a trial of 8b {words}, the condition number of S, which starts near 1, is mostly over 1,000"
        return Finding(claim, stated, found, verdict(low > 0.5, high < 0.5))

    return test


def last_condition_number(trial: Any) -> float:
    """Replays a trial of the record, which is the same on any machine."""
    experiment = Experiment("steinsense", trial.N, trial.B, root_seed=trial.root_seed)
    A, _, Y = draw_problem(experiment, trial.k, trial.n, trial.replicate)
    solver = start_amp(experiment, A, Y, trial.k)
    assert isinstance(solver, VectorAMP)
    for _ in range(trial.iterations):
        solver.step()
    return np.linalg.cond(np.cov(solver.r.Rt[:, : trial.n]))


def suffers_when_sparsest(claim: str, *panels: str) -> Callable[[Record], Finding]:
    def test(record: Record) -> Finding:
        ends = np.array([record.sparsest(panel) for panel in panels])
        found = "; ".join(
            f"{panel} {low:+.3f} to {high:+.3f}" if low < high else f"{panel} over {low:+.3f}"
            for panel, (low, high) in zip(panels, ends, strict=True)
        )
        words = f"At sparsity 0.02 the band lies over {CLOSE} above theory"
        return Finding(claim, words, found, verdict((ends[:, 0] > CLOSE).all(), (ends[:, 1] < CLOSE).any()))

    return test


def softsense_needs_large_N(record: Record) -> Finding:
    heights, margins = np.transpose([record.height(panel) for panel in ("37a", "38b", "6b")])
    low, high = np.abs(heights) - margins, np.abs(heights) + margins
    test = f"At B = 50 the height is beyond ±{CLOSE} at N = 400, and shrinks at 1000 and 5000"
    found = "Heights " + ", ".join(f"{height:+.3f}" for height in heights)
    passes, fails = low[0] > CLOSE and (high[1:] < low[:-1]).all(), high[0] < CLOSE or (low[1:] > high[:-1]).any()
    return Finding("SoftSense departs from theory where N is small for B", test, found, verdict(passes, fails))


def softsense_wins_when_sparsest(record: Record) -> Finding:
    at = record.transitions.query("sparsity == 0.02 and signal == 'normal' and B <= 20")
    both = at.query("method == 'softsense'").merge(
        at.query("method == 'steinsense'"), on=["N", "B"], suffixes=("", "_js")
    )
    wins = both["curve_high"] < both["curve_low_js"]
    test = "At sparsity 0.02 its band is below SteinSense's, wherever both ran with B up to 20"
    fails = (both["curve_low"] > both["curve_high_js"]).any()
    return Finding(
        "At extreme sparsity SoftSense is the better one",
        test,
        f"So at {wins.sum()} of {len(wins)} sizes",
        verdict(wins.all(), fails),
    )


def extreme_sparsity_theorem(_: Record) -> Finding:
    sparsity = np.array([1e-2, 1e-20, 1e-200])
    ratios = block_soft_risk(sparsity, 5) / two_point_risk(sparsity, 5)
    test = "By quadrature, not trials: at B = 5 its risk over a lower bound for any denoiser falls, to under 1.25"
    found = f"{ratios[0]:.2f}, {ratios[1]:.2f} and {ratios[2]:.2f} at sparsity 1e-2, 1e-20 and 1e-200"
    passes = (np.diff(ratios) < 0).all() and ratios[-1] < 1.25
    return Finding("BlockSoft is minimax as the sparsity goes to zero", test, found, verdict(passes, ratios.min() < 1))


RECORD_CLAIMS = [
    on_theory("Convex recovery has its transition at the BlockSoft minimax risk", 1, 2, 3),
    is_sharp,
    convex_stops_improving,
    on_theory("SoftSense has the same transition", 5, 6),
    on_theory("SteinSense has its transition at the James-Stein minimax risk", 8, 9, 22, 23),
    steinsense_pulls_ahead,
    reaches_the_diagonal,
    equal_cost,
    on_theory("The distribution of the non-zero rows does not matter", 7, 10, 11, 25, 26, 27),
    on_theory("Hyperspectral data have the same transition", 12, 13, 14),
    on_theory("So do RNA-seq data", 15),
    on_theory("Array sensing has the same transitions", 16, 17),
    array_is_cleaner,
    covariance_loses_rank("S comes close to losing rank", "stopped == 'diverged'", "blows up"),
    covariance_loses_rank(
        "It does so in easy runs too", "success == 1 and offset > @WELL_ABOVE", "succeeds well above the curve"
    ),
    suffers_when_sparsest("SteinSense fails on the sparsest signals at N = 100", "18a", "20a"),
    suffers_when_sparsest("At B = 3 that lasts up to N = 1000", "18d", "19c"),
    suffers_when_sparsest("At B = 50 it lasts up to N = 2000", "24a"),
    suffers_when_sparsest("SoftSense suffers on the sparsest signals at small N", "32a", "35a"),
    softsense_needs_large_N,
    softsense_wins_when_sparsest,
    extreme_sparsity_theorem,
]


def fresh_claims() -> Iterable[Finding]:
    """Those that the record has no trials for. The default run draws the same ones."""
    table = evolution(3000, SEED).query("signal == 'abs_normal' and iteration <= 15")
    misses = {
        (method, name): np.abs(np.log(part[name] / part["observed"])).max()
        for method, part in table.groupby("method")
        for name in ("matricial", "scalar")
    }
    vector, array = (
        [misses[method, name] for name in ("matricial", "scalar")] for method in ("steinsense", "array_james_stein")
    )
    found = f"Largest log ratio to the matricial and the scalar one: vector {vector[0]:.2f}, {vector[1]:.2f}; "
    found += f"array {array[0]:.2f}, {array[1]:.2f}"
    passes, fails = 2 * vector[0] < vector[1] and 2 * array[1] < array[0], vector[0] > vector[1] or array[1] > array[0]
    test = "In `state_evolution.pdf`, on positive signals, the other prediction misses by twice as much"
    yield Finding(
        "State evolution is matricial for vector sensing and scalar for array sensing",
        test,
        found,
        verdict(passes, fails),
    )

    variants, cutoff = (run_study(name, 200, 20, SEED)[1] for name in ("variants", "cutoff"))
    first, second, third = (part for _, part in variants.groupby("title"))
    pairs = [
        ("The scalar Onsager term fails with James-Stein", "`variants.pdf` (a)", first, "matrix", "scalar"),
        ("It fails with a denoiser that treats columns apart", "`variants.pdf` (b)", second, "matrix", "scalar"),
        ("The Bayes denoiser beats James-Stein at finite B", "`variants.pdf` (c)", third, "Bayes", "James-Stein"),
        (
            "Ours: an absolute cut-off causes the spike at B = 3",
            "`cutoff.pdf`",
            cutoff.query("sparsity == 0.02"),
            "relative",
            "absolute",
        ),
    ]
    for claim, figure, found_in, lower, upper in pairs:
        better, worse = (
            found_in[found_in["label"].str.startswith(name)].set_index("sparsity") for name in (lower, upper)
        )
        words = [
            ", ".join(
                f"{'over ' * (at.bound == 'lower')}{at.delta if at.bound else at.curve:.2f}"
                for at in curve.itertuples()
            )
            for curve in (better, worse)
        ]
        found = f"At sparsity {', '.join(map(str, better.index))}: {lower} {words[0]}; {upper} {words[1]}"
        passes, fails = (
            (better["curve_high"] < worse["curve_low"]).all(),
            (worse["curve_high"] - better["curve_low"] < 0.05).all(),
        )
        yield Finding(
            claim,
            f"In {figure} the first band is below the second. No: the bands keep the gap under 0.05",
            found,
            verdict(passes, fails),
        )


def table_row(finding: Finding) -> str:
    return f"| {finding.claim} | {finding.test} | {finding.found} | **{finding.verdict}** |"


def main() -> None:
    record = Record()
    heading("The paper's claims", "Claim", "Test", "Found", "Verdict")
    for finding in [*(claim(record) for claim in RECORD_CLAIMS), *fresh_claims()]:
        print(table_row(finding), flush=True)
    scores = record.scores.dropna(subset="from_published")
    heading(
        f"Distance from the authors' curves in {len(scores)} panels",
        "Sparsity",
        "Mean",
        "Worst",
        "Over 0.015, as theirs less ours",
    )
    for words, distance, signed in (
        ("0.1 to 0.9", scores["from_published"], scores["below_published"]),
        ("0.02", scores["below_published_at_0.02"].abs(), scores["below_published_at_0.02"]),
    ):
        far = ", ".join(f"{panel} {value:+.3f}" for panel, value in signed[distance > 0.015].items())
        row(words, f"{distance.mean():.4f}", f"{distance.max():.3f} ({distance.idxmax()})", far)
    print(f"\n{len(record.trials):,} trials. Band: {record.scores['band'].median():.4f} in the median panel.")
    print(f"Sparsities with three successes and trials well above and below: {record.well_surrounded():.1%}")


if __name__ == "__main__":
    main()
