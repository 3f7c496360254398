"""The manifest: every figure, panel and job of a run, with the files that each reads and writes."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from steinsense.data.signals import GTEX, SYNTHETIC_SIGNALS
from steinsense.paper.extras.catalogue import EXTRAS

from .jobs import Job, jobs_of
from .layout import Layout
from .panels import PANEL_TARGET, PAPERS_FIGURES, Panel, Plan
from .views import Page

METHODS_FIGURE = "methods"  # the one of our own figures that is made of ordinary sweeps

_RECORDED_SCALES = ("full", "confirmation")
_FOR_THE_RECORD = "record_"  # begins the name of a group whose sweeps have the scale's `extended` effort
_CHEAP_SECONDS = 60  # a figure's estimated cost, up to which a job for each panel would spend much of its time starting
_RETRIES = 3  # as the Slurm profile has, for faults


@dataclass(frozen=True, kw_only=True)
class Figure:
    name: str  # "figure09"
    number: int
    caption: str
    panels: Sequence[Panel]
    stand_in: Panel | None  # the GTEx table, which is shown if one of its GEO series is unavailable
    is_paired: bool
    is_overlay: bool
    is_recorded: bool  # whether the record has all its panels

    @property
    def every_panel(self) -> list[Panel]:
        return [*self.panels, *filter(None, [self.stand_in])]

    @cached_property
    def own_panels(self) -> Sequence[Panel]:
        """Those that share its jobs. A costly panel has jobs of its own, so that it can be asked for alone."""
        sweeps = [panel.sweep for panel in self.panels if panel.sweep]
        seconds = sum(sweep.seconds(sparsity) for sweep in sweeps for sparsity in sweep.sparsities)
        is_cheap = seconds < _CHEAP_SECONDS and not any(panel.accession for panel in self.panels)
        return [panel for panel in self.panels if self.is_paired or is_cheap or not panel.sweep]


class Manifest:
    """The jobs of trials come in *groups*: one for a cheap figure, and one for each other panel."""

    def __init__(self, config: Mapping[str, Any], recorded: Collection[Sequence[Any]] | None = ()) -> None:
        """`recorded` has the method, N, B and signal of each of the record's panels. None stands for the paper's."""
        self.plan = plan = Plan(config)
        self.layout = Layout(config["scale"])
        self._recorded = None if recorded is None else set(map(tuple, recorded))
        self._jobs: dict[str, dict[str, Job]] = {}
        self.figures = [self._figure(number, spec) for number, spec in plan.figures.items()]
        self._groups = {figure.name: figure.own_panels for figure in self.figures}
        self._groups[METHODS_FIGURE] = plan.compared_panels
        self._group_of = {panel.name: group for group, panels in self._groups.items() for panel in panels}

    def _figure(self, number: int, spec: Mapping[str, Any]) -> Figure:
        panels = self.plan.panels_of(number)
        may_lack_a_series = any(panel.accession for panel in panels) and not self.plan.from_record
        return Figure(
            name=f"figure{number:02d}",
            number=number,
            caption=spec["caption"],
            panels=panels,
            stand_in=self.plan.target(GTEX) if may_lack_a_series and GTEX not in _signals(panels) else None,
            is_paired=spec.get("paired", False),
            is_overlay=spec.get("overlay", spec.get("paired", False)),
            is_recorded=all(self._is_recorded(panel) for panel in panels if panel.sweep),
        )

    def _is_recorded(self, panel: Panel) -> bool:
        key = panel.spec["method"], panel.spec["N"], panel.spec["B"], panel.signal
        is_listed = panel.figure in PAPERS_FIGURES if self._recorded is None else key in self._recorded
        return panel.is_the_papers_kind and is_listed

    # What the default target makes

    @cached_property
    def wanted_figures(self) -> list[Figure]:
        return [each for each in self.figures if each.number in self.plan.scale.get("figures", [each.number])]

    @cached_property
    def default_figures(self) -> list[Figure]:
        return [figure for figure in self.wanted_figures if figure.is_recorded or not self.plan.from_record]

    @cached_property
    def added_series(self) -> list[Panel]:
        """The GEO series of the config that no figure shows."""
        series = [self.plan.target(f"rnaseq_{accession}") for accession in self.plan.config["rnaseq"]]
        return [panel for panel in series if not panel.figure and not self.plan.from_record]

    @cached_property
    def default_panels(self) -> list[Panel]:
        panels = [panel for figure in self.default_figures for panel in figure.every_panel] + self.added_series
        return list({panel.name: panel for panel in panels}.values())

    @property
    def extras(self) -> list[str]:
        return [] if self.plan.from_record else list(EXTRAS)

    def default_aliases(self) -> list[str]:
        """The names, such as steinsense_B50, that stand for one of the default target's panels."""
        names = {
            f"{panel.spec['method']}_B{panel.spec['B']}" if panel.signal in SYNTHETIC_SIGNALS else panel.signal
            for panel in self.default_panels
            if panel.is_the_papers_kind
        }
        made = {panel.name for panel in self.default_panels}
        return sorted(name for name in names if self.plan.target(name).name in made)

    # Jobs of trials

    def panel(self, name: str) -> Panel:
        return self.plan.target(name) if re.fullmatch(PANEL_TARGET, name) else self.plan.panel(name)

    def jobs(self, group: str) -> dict[str, Job]:
        if group not in self._jobs:
            if group.startswith(_FOR_THE_RECORD):
                panels: Sequence[Panel] = [self.plan.extended.panel(group.removeprefix(_FOR_THE_RECORD))]
            else:
                panels = self._groups[group] if group in self._groups else [self.panel(group)]
            self._jobs[group] = jobs_of(panel.sweep for panel in panels if panel.sweep)
        return self._jobs[group]

    def job(self, group: str, name: str) -> Job:
        if name not in self.jobs(group):
            raise ValueError(f"the config, the code or a file of yours has changed since {group} was planned")
        self.jobs(group)[name].check_fits(self.plan.max_minutes)
        return self.jobs(group)[name]

    def groups_of(self, panels: Sequence[Panel]) -> list[str]:
        """Those whose jobs run the panels' trials. The record's need none."""
        groups = [self._group_of.get(panel.name, panel.name) for panel in panels if panel.sweep]
        return [] if self.plan.from_record else list(dict.fromkeys(groups))

    def claim_groups(self) -> list[str]:
        if not self.plan.from_record and self.plan.scale.get("placement") != "thinned":
            raise ValueError("the claims are tested on a fixed grid: add --config scale=confirmation, or scale=record")
        if self.plan.from_record and "confirmation" not in self.plan.config["scales"]:
            raise ValueError("config/scales.yaml lacks the scale `confirmation`; take it from the file that we ship")
        return self.groups_of(self._built_in_panels())

    def record_groups(self) -> list[str]:
        if self.plan.config["scale"] not in _RECORDED_SCALES:
            raise ValueError("the record is at the paper's sizes: add --config scale=full, or scale=confirmation")
        return [_FOR_THE_RECORD + panel.name for panel in self._built_in_panels()]

    def _built_in_panels(self) -> list[Panel]:
        """Those with nothing of the user's. The scale's checks count unless it picks some `figures`."""
        panels = [panel for figure in self.wanted_figures for panel in figure.panels]
        panels += [] if "figures" in self.plan.scale else self.plan.checks
        return [panel for panel in panels if panel.sweep and not (panel.sweep.own or panel.sweep.partners)]

    @staticmethod
    def is_for_the_record(group: str) -> bool:
        return group.startswith(_FOR_THE_RECORD)

    @cached_property
    def retries(self) -> int | None:
        """A job that is too long for the cluster resumes at each retry. None leaves their number to the profile."""
        jobs = [job for group in self.groups_of(self.default_panels) for job in self.jobs(group).values()]
        resumptions = max(((job.minutes - 1) // self.plan.max_minutes for job in jobs), default=0)
        return _RETRIES + resumptions if resumptions else None

    # Paths

    def sweep_files(self, groups: Sequence[str]) -> list[str]:
        return [self.layout.sweep(group, name) for group in groups for name in self.jobs(group)]

    def data_files(self, panels: Sequence[Panel]) -> list[str]:
        signals = {panel.sweep.real_signal for panel in panels if panel.sweep and not self.plan.from_record}
        return [self.layout.data(signal) for signal in sorted(signals - {""})]

    def table_files(self, panels: Sequence[Panel]) -> list[str]:
        return [path for panel in panels if panel.sweep for path in self.layout.tables(panel.name)]

    def page(self, figure: Figure) -> Page:
        return Page(
            name=figure.name,
            caption=f"Figure {figure.number}. {figure.caption}",
            views=[panel.view() for panel in figure.panels],
            stand_in=figure.stand_in.view() if figure.stand_in else None,
            is_overlay=figure.is_overlay,
            is_paired=figure.is_paired,
            has_record_picture=self.has_record_picture(figure),
        )

    def has_record_picture(self, figure: Figure) -> bool:
        """Whether the gallery can also show it from the record."""
        has_trials = all(panel.sweep for panel in figure.panels)
        return figure.is_recorded and has_trials and not (figure.is_overlay or self.plan.from_record)


def _signals(panels: Sequence[Panel]) -> set[str]:
    return {panel.signal for panel in panels}
