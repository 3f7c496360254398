"""What a run shows, given the config and which series are in reach, and where each panel's tables are."""

import re
import subprocess
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from ..data._signals import DISTRIBUTIONS
from ..experiments.supplied import version_of
from ..experiments.versions import code_version
from .plan import GTEX, NAMED_PANEL, Panel, Plan, SweepPlan
from .recorded import Recorded
from .series import Series


class Extra(NamedTuple):
    title: str
    caption: str


EXTRAS = {
    "state_evolution": Extra(
        "State evolution",
        "Predicted against observed error (median and quartiles), along the direction (1, …, 1) and across it. "
        "For normal entries the scalar and matricial "
        "predictions coincide (a). For positive entries vector AMP follows the matricial one (b) and array AMP the "
        "scalar one (c).",
    ),
    "extreme_sparsity": Extra(
        "Extreme sparsity",
        "Theorem 10.1. As the sparsity goes to zero, BlockSoft's minimax risk and a lower bound on that of every "
        "denoiser (the Bayes risk of the worst two-point prior) both tend to 2ε·log(1/ε)/B, though very slowly.",
    ),
    "methods": Extra(
        "The four methods side by side",
        "The undersampling at which each method succeeds half the time, as fitted curves with 95% bands. Lower "
        "is better, and the diagonal is what knowing the support would give.",
    ),
    "matrices": Extra(
        "Kinds of matrix",
        "The same problem through different measurement matrices, at an undersampling above every method's "
        "transition for a Gaussian one.",
    ),
    "cutoff": Extra(
        "Where the spike at B = 3 comes from",
        "SteinSense with two rules for the rank of S, run to a misfit of 1e-4 and judged by where it ends. Once an "
        "eigenvalue counts as zero, two directions are left, in which James-Stein does not shrink.",
    ),
    "variants": Extra(
        "The Onsager term and the Bayes denoiser",
        "Algorithm 4 with the mean divergence in place of the mean Jacobian (a, b), and with the posterior mean for "
        "the true distribution in place of James-Stein (c). In (b) each entry is thresholded by itself, and column j "
        "fills one in j² of the k rows. Runs stop after 250 iterations, which raises every curve a little. A triangle "
        "is a bound, where success never reaches one half.",
    ),
    "indian_pines_scene": Extra(
        "Indian Pines from a quarter of the measurements",
        "The scene is only compressible, so no method is exact. Its wavelet coefficients were measured by a "
        "subsampled DCT, with a quarter as many measurements as pixels. Errors are over all bands.",
    ),
}


class Contents:
    def __init__(self, config: Mapping[str, Any], series: Series, record: Recorded, root: Path) -> None:
        self.plan = plan = Plan(config)
        self.series, self.record, self._root = series, record, root
        wanted = [number for number in plan.figures if number in plan.scale.get("figures", plan.figures)]
        self.unrecorded = [number for number in wanted if not self._is_recorded(number)] * plan.from_record
        self.numbers = [number for number in wanted if number not in self.unrecorded]
        # The figures that the gallery can also show from the record.
        self.with_record = [n for n in self.numbers if self._is_recorded(n) and all(p.sweep for p in plan.panels_of(n))]
        self.with_record = [n for n in self.with_record if not (plan.from_record or self.is_overlay(n))]
        self.extras = [] if plan.from_record else list(EXTRAS)
        names = {_plain_name(panel) for panel in plan.panels.values() if panel.is_the_papers_kind}
        self.aliases = {name: panel for name in sorted(names) if (panel := plan.named(name)).figure}
        self.alias_pattern = "|".join(self.aliases) or "(?!)"
        self.comparison_keys = [_table_key(sweep) for sweep in plan.comparison()]
        self._sweeps = {sweep.key: sweep for sweep in plan.comparison()}
        self._sweeps |= {panel.sweep.key: panel.sweep for panel in plan.panels.values() if panel.sweep}

    def panel(self, name: str) -> Panel:
        if name not in self.plan.panels:
            raise ValueError(f"config/figures.yaml has no {name}")
        return self.plan.panels[name]

    def shown(self, number: int) -> list[Panel]:
        """A figure's panels, with the GTEx table in place of series that can't be had."""
        panels = self.plan.panels_of(number)
        missing = self._missing(panels)
        return [panel for panel in panels if panel.accession not in missing] + [self.plan.named(GTEX)] * bool(missing)

    def is_overlay(self, number: int) -> bool:
        return bool(self.plan.figures[number].get("overlay"))

    def caption(self, number: int) -> str:
        caption, missing = self.plan.figures[number]["caption"], ", ".join(self._missing(self.plan.panels_of(number)))
        return caption + (missing and f" Out of reach on this run: {missing}. The GTEx table is shown in their place.")

    def panels(self) -> list[Panel]:
        return [panel for number in self.numbers for panel in self.shown(number)] + self._added_series()

    def series_panels(self) -> list[Panel]:
        """Every panel whose presence depends on what is in reach."""
        names = [*(f"rnaseq_{accession}" for accession in self.series.accessions), GTEX]
        return [] if self.plan.from_record else [self.plan.named(name) for name in names]

    def recorded_panels(self) -> list[Panel]:
        if self.plan.scale_name != "full":
            raise ValueError("the record is of the full scale: add --config scale=full")
        return [panel for panel in self._extended.panels.values() if panel.sweep]

    def redrawn_panels(self) -> list[Panel]:
        return [panel for panel in self.plan.panels.values() if self.record.label_of(panel)]

    def edited_files(self) -> list[str]:
        """The user's functions and data that are no longer what was planned."""
        planned = {(role, *named) for sweep in self._sweeps.values() for role, named in sweep.own.items()}
        return sorted(text for role, text, version in planned if not _has_version(role, text, version))

    def real_signals(self) -> list[str]:
        """Of the paper's panels, as far as they are in reach."""
        real = [panel for panel in self.plan.panels.values() if panel.sweep and panel.sweep.is_real]
        missing = self.series.missing_of([panel.accession for panel in real if panel.accession])
        return list(dict.fromkeys(panel.signal for panel in real if panel.accession not in missing))

    def pdfs(self, panels: list[Panel]) -> list[str]:
        aliases = [f"figures/{name}.pdf" for name, panel in self.aliases.items() if panel in panels]
        return [*(f"{panel.stem}.pdf" for panel in panels), *aliases]

    def view(self, panel: Panel) -> dict[str, Any]:
        """What drawing it takes, beside its tables."""
        if panel.sweep is None:
            return {"widths": panel.spec["widths"]}
        return {
            "letter": panel.letter,
            "N": panel.spec.get("N"),
            "scale": self._scale,
            "recorded": self.record.label_of(panel),
        }

    def table_key(self, panel: Panel) -> str:
        if self.plan.from_record and not (panel.figure and self.record.label_of(panel)):
            raise ValueError(f"the record has no panel like {panel.label}; draw it at another scale than record")
        assert panel.sweep is not None
        return panel.name if self.plan.from_record else _table_key(panel.sweep)

    def sweep(self, key: str) -> SweepPlan:
        """A cluster job is told only its output, so a sweep that no figure lists is worked out from its key."""
        if key not in self._sweeps and (parsed := re.fullmatch(r"(\w+?)_N(\d+)_B(\d+)_(\w+)-\w+", key)):
            method, _, B, signal = parsed.groups()
            names = [
                name for name in (key.partition("-")[0], f"{method}_B{B}", signal) if re.fullmatch(NAMED_PANEL, name)
            ]
            others = [*self._extended.panels.values(), *map(self.plan.named, names)]
            self._sweeps |= {panel.sweep.key: panel.sweep for panel in others if panel.sweep}
        if key not in self._sweeps:
            raise ValueError(f"the present config and code have no sweep {key}")
        return self._sweeps[key]

    def provenance(self, panels: Sequence[Panel] = ()) -> dict[str, Any]:
        """Of the run, or of a figure of these panels, which may have seeds of their own."""
        seeds = sorted({panel.sweep.experiment.root_seed for panel in panels if panel.sweep}) or [
            self.plan.config["seed"]
        ]
        seed = self.record.seed if self.plan.from_record else ", ".join(map(str, seeds)) if seeds[1:] else seeds[0]
        commit = {"Commit": self._commit} if self._commit else {}
        return {"Version": __version__, **commit, "Root seed": seed, "Scale": self._scale}

    def about_the_run(self) -> dict[str, Any]:
        self.panels()  # which finds out what is missing
        return self.provenance() | ({"Out of reach": ", ".join(self.series.missing)} if self.series.missing else {})

    def sections(self, root: str, results: str) -> list[dict[str, Any]]:
        """Of the gallery: a title, a caption, a PDF and panels each."""

        def entry(panel: Panel) -> dict[str, Any]:
            tables = ("trials", "transitions") if panel.sweep else ()
            links = {table: f"{results}/tables/{self.table_key(panel)}/{table}.csv" for table in tables}
            tags = {} if panel.sweep else {"method": ["theory"], "B": panel.spec["widths"]}
            return picture(panel.name, panel.label, panel.stem, links, tags)

        def picture(name: str, label: str, stem: str, links: dict[str, str], tags: dict[str, Any]) -> dict[str, Any]:
            links = {"PDF": f"{root}{stem}.pdf"} | links
            return {"name": name, "label": label, "png": f"{root}{stem}.png", "links": links, "tags": tags}

        sections = [
            (
                f"Figure {n}",
                self.caption(n),
                stem,
                [picture(f"figure{n:02d}", "", stem, {}, {})] * self.is_overlay(n) + panels,
            )
            for n in self.numbers
            for stem, panels in [(f"figures/paper/figure{n:02d}", [entry(panel) for panel in self.shown(n)])]
        ]
        recorded = {f"Figure {n}": f"{root}figures/record/figure{n:02d}.png" for n in self.with_record}
        sections += [(p.accession, "A series added in the config.", p.stem, [entry(p)]) for p in self._added_series()]
        sections += [(*EXTRAS[x], f"figures/{x}", [picture(x, "", f"figures/{x}", {}, {})]) for x in self.extras]
        return [
            {
                "title": title,
                "caption": caption,
                "pdf": f"{root}{stem}.pdf",
                "panels": panels,
                "record": recorded.get(title),
            }
            for title, caption, stem, panels in sections
        ]

    @cached_property
    def _extended(self) -> Plan:
        return Plan(self.plan.config, extended=True)

    @property
    def _scale(self) -> str:
        return "record" if self.plan.from_record else self.plan.scale_name

    @cached_property
    def _commit(self) -> str:
        """Of a checkout. One whose code has been edited since says so."""
        git = ["git", "--no-optional-locks", "-C", str(self._root)]
        if not (self._root / ".git").exists():
            return ""
        try:
            commit, edits = (
                subprocess.check_output([*git, *words], text=True, stderr=subprocess.DEVNULL).strip()
                for words in (["rev-parse", "HEAD"], ["status", "--porcelain", "--", "src", "workflow"])
            )
        except (OSError, subprocess.CalledProcessError):
            return ""
        return commit + ", edited" * bool(edits)

    def _is_recorded(self, number: int) -> bool:
        return all(self.record.label_of(panel) for panel in self.plan.panels_of(number) if panel.sweep)

    def _missing(self, panels: list[Panel]) -> list[str]:
        accessions = [panel.accession for panel in panels if panel.accession]
        return [] if self.plan.from_record else self.series.missing_of(accessions)

    def _added_series(self) -> list[Panel]:
        """Those in the config that no figure shows, as far as they are in reach."""
        added = [panel for panel in self.series_panels() if panel.accession and not panel.figure]
        missing = self._missing(added)
        return [panel for panel in added if panel.accession not in missing]


def _has_version(role: str, text: str, version: str) -> bool:
    try:
        return version_of(role, text) == version
    except (OSError, ValueError):
        return False


def _table_key(sweep: SweepPlan) -> str:
    return f"{sweep.key}-{code_version('fit')[:4]}"


def _plain_name(panel: Panel) -> str:
    return panel.signal if panel.signal not in DISTRIBUTIONS else f"{panel.spec['method']}_B{panel.spec['B']}"
