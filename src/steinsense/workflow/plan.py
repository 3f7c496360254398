"""From the config to the work: which sweep each panel shows, and how sweeps are cut into jobs."""

import math
import re
import string
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from ..data._signals import DISTRIBUTIONS, REAL_SIGNAL
from ..experiments.design import Design, rough_undersampling, trial_seconds
from ..experiments.memory import trial_bytes
from ..experiments.placement import ABOVE
from ..experiments.settings import METHODS, Experiment, check_size, digest
from ..experiments.supplied import ROLES, is_built_in, name_of, version_of
from ..experiments.versions import arithmetic, code_version

Config = Mapping[str, Any]
Unit = tuple[float, int]  # a sparsity and a shard of its trials

NAMED_PANEL = rf"(?:{'|'.join(METHODS)})_(?:N\d+_B\d+(?:_(?:{'|'.join(DISTRIBUTIONS)}))?|B\d+)|{REAL_SIGNAL}"
GTEX = "rnaseq_GTEx"  # stands in for series that are out of reach
_GTEX_SIZE = {"N": 818, "B": 30}
_BAND_ROWS = {"band1": 361, "band2": 1369, "band3": 5329}
_TYPICAL_SERIES = {"N": 30000, "B": 20}  # for sizing jobs, until the table has been read
_DAY = 1440  # minutes: the longest job, unless the config says otherwise
_START_MINUTES = 5  # for a job to start and compile
_MARGIN = 2  # how much longer than its estimate a job may take
_DEFAULTS = {
    "placement": "adaptive", "max_N": math.inf, "max_trials": 0, "panel_seconds": 0, "job_seconds": 600, "band": None,
    "pixels": 250, "max_iter": 5000, "early_stopping": True, "precision": "float32",
}  # fmt: skip


@dataclass(frozen=True)
class SweepPlan:
    experiment: Experiment  # for RNA-seq, the job takes N and B from the table itself, with N at most max_N
    design: Design
    sparsities: tuple[float, ...]
    max_N: float
    job_seconds: float
    own: Mapping[str, tuple[str, str]]  # for each role that the user supplies: as the config names it, and its version

    @property
    def is_real(self) -> bool:
        return self.experiment.signal.startswith(("indian_pines", "rnaseq"))

    @cached_property
    def parts(self) -> list[list[Unit]]:
        """The units of each job."""
        parts: list[list[Unit]] = [[]]
        filled = 0.0
        for sparsity in self.sparsities:
            seconds = self.seconds([(sparsity, 0)])
            for shard in range(self.design.shards):
                if parts[-1] and filled + seconds > self.job_seconds:
                    parts.append([])
                    filled = 0.0
                parts[-1].append((sparsity, shard))
                filled += seconds
        return parts

    @cached_property
    def key(self) -> str:
        """A name that changes with anything that could change the sweep's table."""
        e = self.experiment
        settings: list[object] = [
            asdict(e),
            asdict(self.design),
            self.parts,
            arithmetic(e.method),
            [version for _, version in self.own.values()],
            code_version("sweep"),
        ]
        if e.signal.startswith("rnaseq"):
            settings.append(self.max_N)
        return f"{e.slug}-{digest(settings)}"

    def seconds(self, units: list[Unit]) -> float:
        e, design = self.experiment, self.design
        return sum(design.expected_trials(e) * trial_seconds(e, at) for at, _ in units) / design.shards

    def minutes(self, units: list[Unit]) -> int:
        """To ask of a cluster."""
        return _START_MINUTES + math.ceil(_MARGIN * self.seconds(units) / 60)

    def resumptions(self, max_minutes: int) -> int:
        """How often its longest job may reach that limit, and so need another attempt."""
        return (max(map(self.minutes, self.parts)) - 1) // max_minutes

    def check_fits(self, max_minutes: int) -> None:
        """A job resumes from its finished trials, so it must have time for one."""
        e, sparsity = self.experiment, max(self.sparsities)
        if (minutes := _MARGIN * trial_seconds(e, sparsity) / 60) > max_minutes:
            raise ValueError(
                f"one trial of {e.method} on {e.signal} at N = {e.N}, B = {e.B} and sparsity {sparsity} needs up to "
                f"{math.ceil(minutes)} minutes, and max_job_minutes is {max_minutes}"
            )

    def megabytes(self, units: list[Unit]) -> int:
        e = self.experiment
        undersampling = rough_undersampling(e, max(sparsity for sparsity, _ in units)) + self.design.band_for(e) + ABOVE
        return 500 + trial_bytes(e, round(min(1.0, undersampling) * e.unknowns)) // 10**6


@dataclass(frozen=True)
class Panel:
    figure: int  # 0 for a panel that the paper does not have
    letter: str
    spec: Mapping[str, Any]  # as in figures.yaml
    sweep: SweepPlan | None  # None for a panel of theory alone

    @property
    def name(self) -> str:
        return f"figure{self.figure:02d}{self.letter}" if self.figure else self.spec["name"]

    @property
    def label(self) -> str:
        """As the paper would cite it: 9b."""
        return f"{self.figure}{self.letter}" if self.figure else self.name

    @property
    def signal(self) -> str:
        return self.spec.get("signal", "normal")

    @property
    def is_the_papers_kind(self) -> bool:
        """With a built-in method and signal, and the paper's matrix, lack of noise and bound on the error."""
        return bool(self.sweep and not self.sweep.own and not {"matrix", "snr", "tolerance"} & set(self.spec))

    @property
    def accession(self) -> str:
        """Of its GEO series, if it shows one."""
        return self.signal.removeprefix("rnaseq_") if re.fullmatch(r"rnaseq_GSE\d+", self.signal) else ""

    @property
    def stem(self) -> str:
        return f"figures/panels/{self.name}" if self.figure else f"figures/{self.name}"


class Plan:
    """Every panel and sweep that the config describes, at its scale."""

    def __init__(self, config: Config, extended: bool = False) -> None:
        """`extended` adds the scale's settings of that name, which are for the record."""
        self.config = config
        self.from_record = config["scale"] == "record"
        self.scale_name = "full" if self.from_record else config["scale"]
        self.scale = _DEFAULTS | config["scales"][self.scale_name]
        self.max_minutes = config.get("max_job_minutes") or _DAY
        self.more = self.scale.get("extended", {}) if extended else {}
        self.figures = {figure["number"]: figure for figure in config["figures"]}
        self.panels = {
            panel.name: panel
            for number, figure in self.figures.items()
            for letter, spec in zip(string.ascii_lowercase, figure["panels"], strict=False)
            for panel in [self._panel(spec, number, letter)]
        }

    def panels_of(self, figure: int) -> list[Panel]:
        if figure not in self.figures:
            raise ValueError(f"config/figures.yaml has no figure {figure}")
        return [panel for panel in self.panels.values() if panel.figure == figure]

    def named(self, name: str) -> Panel:
        """The panel behind figures/<name>.pdf. It need not be in the config."""
        if sized := re.fullmatch(r"(\w+?)_N(\d+)_B(\d+)(?:_(\w+))?", name):
            method, N, B, signal = sized.groups()
            spec = {"name": name, "method": method, "N": int(N), "B": int(B), "signal": signal or "normal"}
            return self._panel(spec, max_N=math.inf)
        if main := re.fullmatch(r"(\w+?)_B(\d+)", name):
            spec = {"method": main[1], "B": int(main[2])}
            alike = [p for p in self.panels.values() if spec.items() <= p.spec.items() and p.signal == "normal"]
            alike = [panel for panel in alike if panel.is_the_papers_kind]
            # The first in the paper's main text, or else the largest in its appendix.
            alike.sort(key=lambda panel: (min(panel.figure, 18), -panel.spec["N"]))
            return alike[0] if alike else self._panel(spec | {"name": name, "N": 1000})
        for panel in self.panels.values():
            if panel.signal == name and panel.is_the_papers_kind:
                return panel
        return self._panel({"name": name, "method": "steinsense", **_real_size(name)})

    def comparison(self) -> list[SweepPlan]:
        """The sweeps of the figure that sets the four methods side by side."""
        extras = self.scale["extras"]
        settings = _DEFAULTS | {"max_N": extras["N"], "trials": extras["trials"], "sparsities": extras["sparsities"]}
        cases: list[Mapping[str, Any]] = [{"N": extras["N"], "B": B} for B in extras.get("widths", (3, 10, 50))]
        cases += [_real_size(signal) for signal in extras.get("signals", ("indian_pines_band2_subband0", GTEX))]
        # The adaptive solver's transition is sharp, and so close to the diagonal that a wide band would blur the two.
        bands = {"steinsense": None, "softsense": None, "convex": None, "auto": 0.01}
        sweeps = [self.sweep({"method": m, **case}, settings | {"band": bands[m]}) for case in cases for m in bands]
        return [_within_expressed_genes(sweep) for sweep in sweeps]

    def sweep(self, spec: Mapping[str, Any], settings: Mapping[str, Any]) -> SweepPlan:
        own = {
            role: (spec[role], version_of(role, spec[role]))
            for role in ROLES
            if role in spec and not is_built_in(role, spec[role])
        }
        given: dict[str, Any] = {role: name_of(role, spec[role]) for role in ROLES if role in spec}
        given |= {key: float(spec[key]) for key in ("snr", "tolerance") if spec.get(key) is not None}
        if "method" not in own:
            given |= {key: settings[key] for key in ("max_iter", "early_stopping", "precision")}
        N, seed = min(spec["N"], settings["max_N"]), spec.get("seed", self.config["seed"])
        check_size(experiment := Experiment(N=N, B=spec["B"], root_seed=seed, **given))
        job_seconds = min(settings["job_seconds"], 60 * max(self.max_minutes - _START_MINUTES, 1) / _MARGIN)
        sparsities = settings["sparsities"]
        if isinstance(sparsities, Mapping):
            step = sparsities["step"]
            sparsities = [round(i * step, 6) for i in range(1, math.ceil(1 / step - 1e-9))]
        # Small problems are cheap and noisy, so they get more trials.
        affordable = settings["panel_seconds"] / sum(trial_seconds(experiment, sparsity) for sparsity in sparsities)
        trials = self.config.get("trials") or max(settings["trials"], min(settings["max_trials"], int(affordable)))
        design = Design(settings["placement"], trials, settings["band"], settings["pixels"])
        if design.placement == "grid":
            count = design.expected_trials(experiment)
            longest = count * trial_seconds(experiment, max(sparsities))
            design = replace(design, shards=max(1, min(math.ceil(longest / job_seconds), count // 10)))
        return SweepPlan(experiment, design, tuple(sorted(sparsities)), settings["max_N"], job_seconds, own)

    def _panel(self, spec: Mapping[str, Any], figure: int = 0, letter: str = "", **forced: Any) -> Panel:
        if spec["method"] == "theory":
            return Panel(figure, letter, spec, None)
        built_in = [spec[role] for role in ROLES if is_built_in(role, spec.get(role))]
        families = [f for f in ("array", "indian_pines", "rnaseq") if any(name.startswith(f) for name in built_in)]
        keys = (*families, f"figure{figure:02d}", f"figure{figure:02d}{letter}")
        settings: dict[str, Any] = {}
        for layer in (self.scale, self.more):
            settings |= layer
            for key in keys:
                settings |= layer.get("overrides", {}).get(key, {})
        return Panel(figure, letter, spec, self.sweep(spec, settings | forced))


def _within_expressed_genes(sweep: SweepPlan) -> SweepPlan:
    """Many genes have no reads, so far past the paper's range a table has fewer than k rows that are not zero."""
    kept = tuple(sparsity for sparsity in sweep.sparsities if sparsity <= 0.5)
    return replace(sweep, sparsities=kept) if kept and sweep.experiment.signal.startswith("rnaseq") else sweep


def _real_size(signal: str) -> dict[str, Any]:
    if signal.startswith("indian_pines"):
        return {"signal": signal, "N": _BAND_ROWS[signal.split("_")[2]], "B": 10}
    return {"signal": signal} | (_GTEX_SIZE if signal == GTEX else _TYPICAL_SERIES)
