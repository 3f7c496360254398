"""What a run shows, given the config and which series are in reach, and where each panel's tables are."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from ..data._signals import DISTRIBUTIONS
from .plan import GTEX, NAMED_PANEL, Panel, Plan, SweepPlan
from .series import Series
from .versions import code_version, trial_version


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
        "The undersampling at which each method succeeds half the time, as pooled curves with 95% bands. Lower "
        "is better, and the diagonal is what knowing the support would give.",
    ),
    "matrices": Extra(
        "Kinds of matrix",
        "The same problem through different measurement matrices, at an undersampling above every method's "
        "transition for a Gaussian one.",
    ),
    "indian_pines_scene": Extra(
        "Indian Pines from a quarter of the measurements",
        "The scene is only compressible, so no method is exact. Its wavelet coefficients were measured by a "
        "subsampled DCT, with a quarter as many measurements as pixels. Errors are over all bands.",
    ),
}


class Contents:
    def __init__(self, config: Mapping[str, Any], series: Series) -> None:
        self.plan = plan = Plan(config)
        self.series = series
        self.numbers = [number for number in plan.figures if number in plan.scale.get("figures", plan.figures)]
        self.extras = [] if plan.from_record else list(EXTRAS)
        names = {_plain_name(panel) for panel in plan.panels.values() if panel.sweep}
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
        return {"letter": panel.letter, "N": panel.spec.get("N"), "scale": self.plan.scale_name}

    def table_key(self, panel: Panel) -> str:
        if self.plan.from_record and not panel.figure:
            raise ValueError("the record holds the paper's panels only")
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

    def provenance(self) -> dict[str, Any]:
        scale = "full, redrawn from the record" if self.plan.from_record else self.plan.scale_name
        return {"Scale": scale, "Root seed": self.plan.config["seed"], "Numerical code": trial_version("steinsense")}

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
            (f"Figure {n}", self.caption(n), f"figures/paper/figure{n:02d}", [entry(panel) for panel in self.shown(n)])
            for n in self.numbers
        ]
        sections += [(p.accession, "A series added in the config.", p.stem, [entry(p)]) for p in self._added_series()]
        sections += [(*EXTRAS[x], f"figures/{x}", [picture(x, "", f"figures/{x}", {}, {})]) for x in self.extras]
        return [
            {"title": title, "caption": caption, "pdf": f"{root}{stem}.pdf", "panels": panels}
            for title, caption, stem, panels in sections
        ]

    @cached_property
    def _extended(self) -> Plan:
        return Plan(self.plan.config, extended=True)

    def _missing(self, panels: list[Panel]) -> list[str]:
        accessions = [panel.accession for panel in panels if panel.accession]
        return [] if self.plan.from_record else self.series.missing_of(accessions)

    def _added_series(self) -> list[Panel]:
        """Those in the config that no figure shows, as far as they are in reach."""
        added = [panel for panel in self.series_panels() if panel.accession and not panel.figure]
        missing = self._missing(added)
        return [panel for panel in added if panel.accession not in missing]


def _table_key(sweep: SweepPlan) -> str:
    return f"{sweep.key}-{code_version('fit')[:4]}"


def _plain_name(panel: Panel) -> str:
    return panel.signal if panel.signal not in DISTRIBUTIONS else f"{panel.spec['method']}_B{panel.spec['B']}"
