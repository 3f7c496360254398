"""The workflow's files: for each kind of output, the job that makes it."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..data._indian_pines import FILE as SCENE_FILE
from ..data._signals import DISTRIBUTIONS
from ..experiments._settings import METHODS, digest
from ._captions import EXTRAS
from ._config import REAL_SIGNAL
from ._job import Job
from ._plan import GTEX, Panel, Plan, SweepPlan
from ._series import Series
from ._versions import code_version, plot_sources, trial_version

NAMED_PANEL = rf"(?:{'|'.join(METHODS)})_(?:N\d+_B\d+(?:_(?:{'|'.join(DISTRIBUTIONS)}))?|B\d+)|{REAL_SIGNAL}"
_SCENE = "data/prepared/indian_pines.npz"
_RECORD = ("trials.csv.gz", "transitions.csv", "scorecard.csv", "provenance.json")


class Targets:
    """Methods that return a `Job` take a rule's wildcards as their arguments."""

    def __init__(
        self, config: Mapping[str, Any], root: Path, wait_for_downloads: Callable[[], None], is_main: bool
    ) -> None:
        self.config, self.root, self.is_main = config, root, is_main
        self.plan = plan = Plan(config)
        self.results = "results/redrawn" if plan.from_record else f"results/{plan.scale_name}"
        self.numbers = [number for number in plan.figures if number in plan.scale.get("figures", plan.figures)]
        self.extras = [] if plan.from_record else list(EXTRAS)
        self.series = Series(config, filter(None, map(_accession, plan.panels.values())), wait_for_downloads, is_main)
        self.record_files = [f"results/record/{name}" for name in _RECORD]
        self.sweeps = {panel.sweep.key: panel.sweep for panel in plan.panels.values() if panel.sweep}
        self.sweeps |= {sweep.key: sweep for sweep in plan.comparison()}
        names = {_plain_name(panel) for panel in plan.panels.values() if panel.sweep}
        self.aliases = {name: panel for name in sorted(names) if (panel := plan.named(name)).figure}
        self.alias_pattern = "|".join(self.aliases) or "(?!)"

    def inputs(self, job: Job) -> list[str]:
        return [*job.inputs, *([job.stamp_file(self.is_main)] if job.stamp else [])]

    # What `snakemake` makes by default

    def files(self) -> list[str]:
        return ["figures/index.html", *self._panel_files(self._panels())]

    def files_needing_no_series(self) -> list[str]:
        """These can start, and show in a dry run, while the downloads are still being tried."""
        panels = [panel for number in self.numbers for panel in self.plan.panels_of(number) if not _accession(panel)]
        return [*self._panel_files(panels), *(f"figures/{extra}.pdf" for extra in self.extras)]

    def _panel_files(self, panels: list[Panel]) -> list[str]:
        aliases = [f"figures/{name}.pdf" for name, panel in self.aliases.items() if panel in panels]
        return [*(f"{_stem(panel)}.pdf" for panel in panels), *aliases]

    def _panels(self) -> list[Panel]:
        return [panel for number in self.numbers for panel in self._shown(number)[0]] + self._added_series()

    def _shown(self, number: int) -> tuple[list[Panel], str]:
        """A figure's panels that can be had, and its caption."""
        panels, caption = self.plan.panels_of(number), self.plan.figures[number]["caption"]
        if self.plan.from_record:
            return panels, caption
        missing = [name for name in map(_accession, panels) if name and not self.series.in_reach(name)]
        if missing:
            panels = [panel for panel in panels if _accession(panel) not in missing] + [self.plan.named(GTEX)]
            caption += f" Out of reach on this run: {', '.join(missing)}. The GTEx table is shown in their place."
        return panels, caption

    def _added_series(self) -> list[Panel]:
        """Those in the config that no figure shows."""
        panels = [self.plan.named(f"rnaseq_{accession}") for accession in self.config["rnaseq"]]
        added = [] if self.plan.from_record else [panel for panel in panels if not panel.figure]
        return [panel for panel in added if self.series.in_reach(_accession(panel))]

    # Data

    def gtex(self) -> Job:
        table = str(self.root / "data/gtex/gtex_lung.first30.chr21.csv.gz")
        return Job([table], {"table": table}, "prepare_gtex", code_version("data"))

    def scene(self) -> Job:
        fetcher = self.series.fetcher
        # Online, the file appears among the downloads by this very job, which must not make it run again.
        mirrored = [str(path) for path in fetcher.local(SCENE_FILE) if fetcher.offline or path.parent == fetcher.mirror]
        state = digest([code_version("data"), fetcher.offline, mirrored])
        return Job([], {"fetch": self.series.fetch_settings}, "download_scene", state)

    def subbands(self) -> Job:
        return Job([_SCENE], {"scene": _SCENE})

    # Trials

    def sweep(self, key: str, part: str) -> Job:
        sweep = self._sweep(key)
        prepared = [f"data/prepared/{sweep.experiment.signal}.npz"] if sweep.is_real else []
        settings: dict[str, Any] = {
            "experiment": asdict(sweep.experiment),
            "design": asdict(sweep.design),
            "units": sweep.parts[int(part)],
        }
        settings |= {"journals": self._journals(sweep.experiment.method), "prepared": prepared, "max_N": sweep.max_N}
        return Job(prepared, settings)

    def seconds(self, key: str, part: str) -> int:
        return round(self._sweep(key).seconds(self._sweep(key).parts[int(part)]))

    def minutes(self, key: str, part: str) -> int:
        """Twice the estimate, and time to compile."""
        return 5 + math.ceil(2 * self.seconds(key, part) / 60)

    def megabytes(self, key: str, part: str) -> int:
        return self._sweep(key).megabytes(self._sweep(key).parts[int(part)])

    def fit(self, key: str) -> Job:
        key = key.rpartition("-")[0]
        parts = [f"{self.results}/sweeps/{key}/part{part}.csv" for part in range(len(self._sweep(key).parts))]
        return Job(parts, {"folder": f"{self.results}/sweeps/{key}", "parts": len(parts)})

    def summary(self) -> Job:
        tables = {p.label: self._tables(p)["transitions"] for p in self._panels() if p.sweep}
        published = str(self.root / "data/reference/published_transitions.csv")
        settings = {"tables": tables, "published": published}
        return Job([*tables.values(), published], settings, f"summary_{self.config['scale']}", code_version("fit"))

    def _sweep(self, key: str) -> SweepPlan:
        """A cluster job is told only its output, so a sweep that no figure lists is worked out from its key."""
        if key not in self.sweeps and (parsed := re.fullmatch(r"(\w+?)_N(\d+)_B(\d+)_(\w+)-\w+", key)):
            method, _, B, signal = parsed.groups()
            for name in (key.partition("-")[0], f"{method}_B{B}", signal):
                if re.fullmatch(NAMED_PANEL, name) and (sweep := self.plan.named(name).sweep) and sweep.key == key:
                    self.sweeps[key] = sweep
        if key not in self.sweeps:
            raise ValueError(f"the present config and code have no sweep {key}")
        return self.sweeps[key]

    def _journals(self, method: str) -> str:
        return f"{self.results}/journal/{trial_version(method)}"

    def _tables(self, shown: Panel | SweepPlan) -> dict[str, str]:
        if isinstance(shown, Panel) and self.plan.from_record:
            if not shown.figure:
                raise ValueError("the record holds the paper's panels only")
            folder = f"{self.results}/{shown.name}"
        else:
            sweep = shown.sweep if isinstance(shown, Panel) else shown
            assert sweep is not None
            folder = f"{self.results}/tables/{sweep.key}-{code_version('fit')[:4]}"
        return {table: f"{folder}/{table}.csv" for table in ("trials", "transitions")}

    # Pictures

    def panel(self, panel: str) -> Job:
        if panel not in self.plan.panels:
            raise ValueError(f"config/figures.yaml has no {panel}")
        shown = self.plan.panels[panel]
        return self._drawing(panel, [shown], f"Figure {shown.label}. {self.plan.figures[shown.figure]['caption']}")

    def other_panel(self, name: str) -> Job:
        return self._drawing(name, [self.plan.named(name)], f"The phase diagram of {name}.")

    def figure(self, number: str) -> Job:
        panels, caption = self._shown(int(number))
        return self._drawing(f"figure{number}", panels, f"Figure {int(number)}. {caption}", printed=True)

    def alias(self, name: str) -> Job:
        sources = [f"{_stem(self.aliases[name])}.{suffix}" for suffix in ("pdf", "png")]
        return Job(sources, {"sources": sources}, name)

    def _drawing(self, stamp: str, panels: list[Panel], caption: str, printed: bool = False) -> Job:
        views, tables = [], list[str]()
        for panel in panels:
            view = {"letter": panel.letter, "N": panel.spec.get("N"), "scale": self.plan.scale_name}
            views.append(view | self._tables(panel) if panel.sweep else {"widths": panel.spec["widths"]})
            tables += self._tables(panel).values() if panel.sweep else []
        return Job([*tables, *plot_sources()], {"views": views, "caption": caption * printed}, stamp, caption=caption)

    def gallery(self) -> Job:
        def entry(panel: Panel) -> dict[str, Any]:
            links = {"PDF": f"{_stem(panel)}.pdf"} | (self._tables(panel) if panel.sweep else {})
            tags = {} if panel.sweep else {"method": ["theory"], "B": panel.spec["widths"]}
            return {
                "name": panel.name,
                "label": panel.label,
                "png": f"{_stem(panel)}.png",
                "links": links,
                "tags": tags,
            }

        figures: list[dict[str, Any]] = []
        for number in self.numbers:
            panels, caption = self._shown(number)
            about = {"title": f"Figure {number}", "caption": caption, "pdf": f"figures/paper/figure{number:02d}.pdf"}
            figures.append(about | {"panels": [entry(panel) for panel in panels]})
        for panel in self._added_series():
            about = {
                "title": _accession(panel),
                "caption": "A series added in the config.",
                "pdf": f"{_stem(panel)}.pdf",
            }
            figures.append(about | {"panels": [entry(panel)]})
        for extra in self.extras:
            (title, caption), pdf = EXTRAS[extra], f"figures/{extra}.pdf"
            picture = {"name": extra, "label": "", "png": f"figures/{extra}.png", "links": {"PDF": pdf}, "tags": {}}
            figures.append({"title": title, "caption": caption, "pdf": pdf, "panels": [picture]})
        links = {name: f"{self.results}/{name}.csv" for name in ("transitions", "scorecard")}
        files = [figure["pdf"] for figure in figures] + [p["png"] for figure in figures for p in figure["panels"]]
        recorded = self._recorded()[3] if self.plan.from_record else None
        settings = {"figures": figures, "links": links, "run": self._run(), "recorded": recorded}
        return Job([*files, *links.values(), *plot_sources()], settings, "gallery")

    def _run(self) -> dict[str, Any]:
        scale = "full, redrawn from the record" if self.plan.from_record else self.plan.scale_name
        about = {"Scale": scale, "Root seed": self.config["seed"], "Numerical code": trial_version("steinsense")}
        return about | ({"Out of reach": ", ".join(self.series.missing)} if self.series.missing else {})

    # Our own figures

    def extra_numbers(self, extra: str, key: str = "", suffix: str = "") -> Job:
        settings = {"extra": extra, "seed": self.config["seed"], "effort": self.plan.scale["extras"]}
        settings |= {"journals": self._journals("auto"), "scene": _SCENE}
        return Job([_SCENE] if extra == "indian_pines_scene" else [], settings)

    def extra_megabytes(self) -> int:
        return 2000 + 3 * self.plan.scale["extras"]["evolution_N"] ** 2 // 10**6

    def extra(self, extra: str) -> Job:
        tables: list[str] = []
        if extra == "methods":
            tables = [path for sweep in self.plan.comparison() for path in self._tables(sweep).values()]
        elif extra != "extreme_sparsity":
            key = digest([self.extra_numbers(extra).settings, code_version("extras")])
            tables = [f"{self.results}/extras/{extra}-{key}.{'npz' if extra == 'indian_pines_scene' else 'csv'}"]
        caption = EXTRAS[extra][1]
        settings = {"extra": extra, "tables": tables, "caption": caption, "scale": self.plan.scale_name}
        return Job([*tables, *plot_sources()], settings, extra, caption=caption)

    # The record

    def record(self) -> Job:
        if self.plan.scale_name != "full":
            raise ValueError("the record is of the full scale: add --config scale=full")
        tables = {panel.label: self._tables(panel) for panel in self.plan.panels.values() if panel.sweep}
        published = str(self.root / "data/reference/published_transitions.csv")
        inputs = [path for pair in tables.values() for path in pair.values()]
        return Job(inputs, {"tables": tables, "published": published, "run": self._run()}, "record")

    def unpacked_tables(self) -> list[str]:
        return [path for panel in self.plan.panels.values() if panel.sweep for path in self._tables(panel).values()]

    def unpack_record(self) -> Job:
        tables = {panel.label: self._tables(panel) for panel in self.plan.panels.values() if panel.sweep}
        return Job(self._recorded()[:2], {"record": self._recorded()[:2], "tables": tables})

    def check_record(self) -> Job:
        panels = [panel for panel in self.plan.panels.values() if panel.sweep and panel.sweep.is_real]
        at_hand = [p for p in panels if not _accession(p) or self.series.in_reach(_accession(p))]
        sample = {key: self.config[f"check_{key}"] for key in ("trials", "seed", "max_seconds")}
        prepared = {panel.signal: f"data/prepared/{panel.signal}.npz" for panel in at_hand}
        return Job(list(prepared.values()), {"record": self._recorded()[0], "prepared": prepared, **sample})

    def _recorded(self) -> list[str]:
        """A record where the workflow runs, or else the one that came with it."""
        return [path if Path(path).exists() else str(self.root / path) for path in self.record_files]


def _accession(panel: Panel) -> str:
    return panel.signal.removeprefix("rnaseq_") if panel.signal.startswith("rnaseq_GSE") else ""


def _plain_name(panel: Panel) -> str:
    return panel.signal if panel.signal not in DISTRIBUTIONS else f"{panel.spec['method']}_B{panel.spec['B']}"


def _stem(panel: Panel) -> str:
    return f"figures/panels/{panel.name}" if panel.figure else f"figures/{panel.name}"
