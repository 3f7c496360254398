"""What a run makes as a whole, and the way to each kind of job.

Here and in the parts, a method that returns a `Job` takes a rule's wildcards as its arguments.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .datasets import Datasets
from .extras import EXTRAS, Extras
from .job import Job
from .pictures import Pictures
from .plan import Panel, Plan
from .recording import PUBLISHED, Recording
from .series import Series
from .sweeps import Sweeps
from .versions import code_version, plot_sources


class Targets:
    def __init__(
        self, config: Mapping[str, Any], root: Path, wait_for_downloads: Callable[[], None], is_main: bool
    ) -> None:
        self.root, self.is_main, self.plan = root, is_main, Plan(config)
        accessions = [panel.accession for panel in self.plan.panels.values() if panel.accession]
        self.series = Series(config, accessions, wait_for_downloads, is_main)
        self.datasets = Datasets(root, self.series)
        self.sweeps = Sweeps(self.plan)
        self.pictures = Pictures(self.sweeps, self.series)
        self.extras = Extras(self.sweeps)
        self.record = Recording(root, self.sweeps, self.series)

    def inputs(self, job: Job) -> list[str]:
        return [*job.inputs, *([job.stamp_file(self.is_main)] if job.stamp else [])]

    def files(self) -> list[str]:
        return ["figures/index.html", *self.pictures.files(self.pictures.panels())]

    def files_needing_no_series(self) -> list[str]:
        """These can start, and show in a dry run, while the downloads are still being tried."""
        panels = [panel for number in self.pictures.numbers for panel in self.plan.panels_of(number)]
        extras = [f"figures/{extra}.pdf" for extra in self.extras.names]
        return self.pictures.files([panel for panel in panels if not panel.accession]) + extras

    def summary(self) -> Job:
        panels = [panel for panel in self.pictures.panels() if panel.sweep]
        tables = {panel.label: self.sweeps.tables(panel)["transitions"] for panel in panels}
        published, stamp = str(self.root / PUBLISHED), f"summary_{self.plan.config['scale']}"
        return Job(
            [*tables.values(), published], {"tables": tables, "published": published}, stamp, code_version("fit")
        )

    def gallery(self) -> Job:
        figures: list[dict[str, Any]] = []

        def add(title: str, caption: str, pdf: str, entries: list[dict[str, Any]]) -> None:
            figures.append({"title": title, "caption": caption, "pdf": pdf, "panels": entries})

        for number in self.pictures.numbers:
            panels, caption = self.pictures.shown(number)
            add(f"Figure {number}", caption, f"figures/paper/figure{number:02d}.pdf", list(map(self._entry, panels)))
        for panel in self.pictures.added_series():
            add(panel.accession, "A series added in the config.", f"{panel.stem}.pdf", [self._entry(panel)])
        for extra in self.extras.names:
            pdf = f"figures/{extra}.pdf"
            entry = {"name": extra, "label": "", "png": f"figures/{extra}.png", "links": {"PDF": pdf}, "tags": {}}
            add(*EXTRAS[extra], pdf, [entry])
        links = {name: f"{self.sweeps.results}/{name}.csv" for name in ("transitions", "scorecard")}
        files = [figure["pdf"] for figure in figures] + [p["png"] for figure in figures for p in figure["panels"]]
        missing = {"Out of reach": ", ".join(self.series.missing)} if self.series.missing else {}
        recorded = self.record.found()[3] if self.plan.from_record else None
        settings = {"figures": figures, "links": links, "run": self.sweeps.provenance() | missing, "recorded": recorded}
        return Job([*files, *links.values(), *plot_sources()], settings, "gallery")

    def _entry(self, panel: Panel) -> dict[str, Any]:
        links = {"PDF": f"{panel.stem}.pdf"} | (self.sweeps.tables(panel) if panel.sweep else {})
        tags = {} if panel.sweep else {"method": ["theory"], "B": panel.spec["widths"]}
        return {"name": panel.name, "label": panel.label, "png": f"{panel.stem}.png", "links": links, "tags": tags}
