"""What one run shows, given the config and which series are available, and where each panel's tables are."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from steinsense.data.signals import GTEX, SYNTHETIC_SIGNALS
from steinsense.experiments.experiment import digest
from steinsense.experiments.user.names import version_of
from steinsense.experiments.versions import code_version

from .extras.catalogue import EXTRAS
from .jobs import SweepPlan, sweep_name_in
from .plan import Panel, Plan
from .provenance import code_provenance
from .recorded import Recorded
from .series import Sources, Survey, survey_series


class Contents:
    def __init__(
        self, config: Mapping[str, Any], sources: Sources, recorded: Recorded, may_download: Callable[[], bool]
    ) -> None:
        """`may_download` is asked later, once Snakemake knows whether this is a dry run."""
        self.plan = Plan(config)
        self.sources = sources
        self.recorded = recorded
        self._may_download = may_download
        self._sweeps: dict[str, SweepPlan | None] = {}
        wanted = [number for number in self.plan.figures if number in self.plan.scale.get("figures", [number])]
        # The numbers of the figures that the default target makes, and of those that it must leave out.
        self.numbers = [number for number in wanted if self._is_recorded(number) or not self.plan.from_record]
        self.unrecorded = [number for number in wanted if number not in self.numbers]

    @property
    def scale(self) -> str:
        return "record" if self.plan.from_record else self.plan.scale_name

    @property
    def extras(self) -> list[str]:
        return [] if self.plan.from_record else list(EXTRAS)

    @cached_property
    def numbers_beside_the_record(self) -> list[int]:
        """The figures that the gallery can also show from the record."""
        if self.plan.from_record:
            return []
        with_trials = [number for number in self.numbers if all(panel.sweep for panel in self.plan.panels_of(number))]
        return [number for number in with_trials if self._is_recorded(number) and not self.is_overlay(number)]

    @cached_property
    def aliases(self) -> dict[str, Panel]:
        """The targets, such as steinsense_B50, that stand for a panel of a figure."""
        names = set()
        for panel in self.plan.panels.values():
            if panel.is_the_papers_kind:
                is_synthetic = panel.signal in SYNTHETIC_SIGNALS
                names.add(f"{panel.spec['method']}_B{panel.spec['B']}" if is_synthetic else panel.signal)
        targets = {name: self.plan.target(name) for name in sorted(names)}
        return {name: panel for name, panel in targets.items() if panel.figure}

    # Which series are available

    @cached_property
    def accessions(self) -> list[str]:
        in_figures = [panel.accession for panel in self.plan.panels.values() if panel.accession]
        return list(dict.fromkeys([*in_figures, *self.sources.entries]))

    @cached_property
    def survey(self) -> Survey:
        return survey_series(self.sources, self.accessions, self._may_download())

    def survey_lines(self) -> list[str]:
        """What is missing, if any target has asked."""
        return self.survey.lines() if "survey" in vars(self) else []

    def _is_missing(self, panel: Panel) -> bool:
        return bool(panel.accession) and not self.plan.from_record and panel.accession in self.survey.missing

    # Lists of panels

    def shown(self, number: int) -> list[Panel]:
        """A figure's panels, with the GTEx table in place of the series that are unavailable."""
        panels = self.plan.panels_of(number)
        available = [panel for panel in panels if not self._is_missing(panel)]
        return panels if available == panels else [*available, self.plan.target(GTEX)]

    def all_panels(self) -> list[Panel]:
        return [panel for number in self.numbers for panel in self.shown(number)] + self.added_series()

    def series_panels(self) -> list[Panel]:
        """Every panel whose presence depends on what is available."""
        names = [*(f"rnaseq_{accession}" for accession in self.accessions), GTEX]
        return [] if self.plan.from_record else [self.plan.target(name) for name in names]

    def added_series(self) -> list[Panel]:
        """Those in the config that no figure shows, as far as they are available."""
        added = [panel for panel in self.series_panels() if panel.accession and not panel.figure]
        return [panel for panel in added if not self._is_missing(panel)]

    def panels_to_record(self) -> list[Panel]:
        if self.plan.scale_name != "full":
            raise ValueError("the record is of the full scale: add --config scale=full")
        return [panel for panel in self.plan.extended.panels.values() if panel.sweep]

    def panels_in_the_record(self) -> list[Panel]:
        return [panel for panel in self.plan.panels.values() if self.recorded.label_of(panel)]

    def real_signals(self) -> list[str]:
        """Of the figures' panels, as far as they are available."""
        real = [panel for panel in self.plan.panels.values() if panel.sweep and panel.sweep.real_signal]
        return list(dict.fromkeys(panel.signal for panel in real if not self._is_missing(panel)))

    def pdfs(self, panels: list[Panel]) -> list[str]:
        aliases = [f"figures/{name}.pdf" for name, panel in self.aliases.items() if panel in panels]
        return [*(f"{panel.stem}.pdf" for panel in panels), *aliases]

    # What drawing needs

    def is_overlay(self, number: int) -> bool:
        figure = self.plan.figures[number]
        return bool(figure.get("overlay", figure.get("paired")))

    @property
    def paired_numbers(self) -> list[int]:
        return [number for number, figure in self.plan.figures.items() if figure.get("paired")]

    def caption(self, number: int) -> str:
        caption = self.plan.figures[number]["caption"]
        missing = [panel.accession for panel in self.plan.panels_of(number) if self._is_missing(panel)]
        if missing:
            caption += f" Out of reach on this run: {', '.join(missing)}. The GTEx table is shown in their place."
        return caption

    def view(self, panel: Panel) -> dict[str, Any]:
        """What drawing a panel takes, beside its tables."""
        if panel.sweep is None:
            return {"widths": panel.spec["widths"]}
        return {
            "N": panel.spec["N"],
            "label": panel.spec.get("label", ""),
            "size_inferred": panel.spec.get("size_inferred", False),
            "scale": self.scale,
            "recorded": self.recorded.label_of(panel),
        }

    def provenance(self, panels: Sequence[Panel] = ()) -> dict[str, Any]:
        """Of the run, or of a figure of these panels, which may have seeds of their own."""
        seeds = sorted({panel.sweep.experiment.root_seed for panel in panels if panel.sweep})
        if self.plan.from_record:
            seed = self.recorded.provenance.get("Root seed")
        elif len(seeds) > 1:
            seed = ", ".join(map(str, seeds))
        else:
            seed = seeds[0] if seeds else self.plan.seed
        return code_provenance() | {"Root seed": seed, "Scale": self.scale}

    def about_the_run(self) -> dict[str, Any]:
        missing = [panel.accession for panel in self.series_panels() if self._is_missing(panel)]
        return self.provenance() | ({"Out of reach": ", ".join(missing)} if missing else {})

    # Sweeps and their tables

    def sweep(self, key: str) -> SweepPlan:
        if key not in self._sweeps:
            self._sweeps[key] = self.plan.sweep_named(sweep_name_in(key))
        sweep = self._sweeps[key]
        if sweep is None or sweep.key != key:
            raise ValueError(f"the present config and code have no sweep {key}")
        return sweep

    def table_key(self, panel: Panel) -> str:
        """The name of the folder with a panel's tables."""
        assert panel.sweep is not None
        if not self.plan.from_record:
            return self.fitted_key(panel.sweep)
        if not (panel.figure and self.recorded.label_of(panel)):
            raise ValueError(f"the record has no panel like {panel.label}; draw it at another scale than record")
        return panel.name

    def fitted_key(self, sweep: SweepPlan) -> str:
        fit_version = digest([self.plan.ld50_degree, code_version("experiments.fits.transitions")], 4)
        return f"{sweep.key}-{fit_version}"

    def edited_files(self) -> list[str]:
        """The user's functions and data that are no longer what was planned."""
        sweeps = [panel.sweep for panel in self.plan.panels.values() if panel.sweep]
        planned = {(role, name, version) for sweep in sweeps for role, (name, version) in sweep.own.items()}
        return sorted(name for role, name, version in planned if not _has_version(role, name, version))

    def _is_recorded(self, number: int) -> bool:
        return all(self.recorded.label_of(panel) for panel in self.plan.panels_of(number) if panel.sweep)


def _has_version(role: str, name: str, version: str) -> bool:
    try:
        return version_of(role, name) == version
    except (OSError, ValueError):
        return False
