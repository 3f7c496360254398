"""From the config to its panels: which experiment each one shows, and with how much effort."""

import math
import re
import string
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from steinsense.data.signals import GTEX, REAL_SIGNAL, SYNTHETIC_SIGNALS, built_in_signal
from steinsense.experiments.experiment import Experiment, check_can_be_paired
from steinsense.experiments.methods import METHODS, method_named
from steinsense.experiments.user.names import ROLES, is_built_in, name_of, version_of

from .effort import Effort
from .jobs import SweepPlan, seconds_that_fit

Spec = Mapping[str, Any]  # a panel as config/figures.yaml has it

THEORY_ALONE = "theory"  # the `method` of a panel that runs no trial
_METHOD = "|".join(METHODS)
_SYNTHETIC = "|".join(SYNTHETIC_SIGNALS)
# The names in figures/<name>.pdf that stand for one panel.
PANEL_TARGET = rf"(?:{_METHOD})_(?:N\d+_B\d+(?:_(?:{_SYNTHETIC}))?|B\d+)|{REAL_SIGNAL}"
_PARTS_OF_A_TARGET = re.compile(rf"(?P<method>{_METHOD})(?:_N(?P<N>\d+))?_B(?P<B>\d+)(?:_(?P<signal>\w+))?")

PAPERS_FIGURES = range(1, 39)
_APPENDIX = range(18, 39)  # the numbers of its figures
_N_OF_AN_UNLISTED_PANEL = 1000
_SEED = 2025  # unless the config or its scale has one
_DAY = 1440  # minutes: the longest job, if the config sets no limit
_REDUCTION = 0.6  # of N, as often as a panel needs to come within `reduce_seconds`
_LEAST_REDUCED_N = 100  # the paper's least

_COMPARED_METHODS = ("steinsense", "softsense", "convex", "auto")
_COMPARED_WIDTHS = (3, 10, 50)
_COMPARED_SIGNALS = ("indian_pines_band2_subband0", GTEX)
_ROWS_FOR_EACH_COLUMN = 20  # the paper's theory is for N much larger than B, and its panels match it from about here
# The adaptive solver's transition is sharp, and so close to the diagonal that a wide band would blur the two.
_COMPARED_BANDS = {"auto": 0.01}


@dataclass(frozen=True, kw_only=True)
class Panel:
    name: str  # "figure09b", or the name of its target if no figure has it
    figure: int = 0
    letter: str = ""
    spec: Spec
    sweep: SweepPlan | None  # None for a panel of theory alone

    @property
    def label(self) -> str:
        """As the paper would cite it: 9b."""
        return f"{self.figure}{self.letter}" if self.figure else self.name

    @property
    def signal(self) -> str:
        return self.spec.get("signal", "normal")

    @property
    def is_the_papers_kind(self) -> bool:
        """With a built-in method and signal, and with no setting that the paper's panels lack."""
        has_other_settings = {"matrix", "snr", "tolerance", "cutoff"} & set(self.spec)
        return bool(self.sweep and not (self.sweep.own or self.sweep.partners or has_other_settings))

    @property
    def accession(self) -> str:
        """Of its GEO series, if it shows one."""
        signal = built_in_signal(self.signal)
        return signal.accession if signal else ""

    def view(self) -> dict[str, Any]:
        """What drawing it takes beside its tables, as plain values."""
        names = {"name": self.name, "panel": self.label}
        if self.sweep is None:
            return names | {"widths": self.spec["widths"]}
        return names | {
            "experiment": asdict(self.sweep.experiment),
            "N": self.spec["N"],
            "accession": self.accession,
            "label": self.spec.get("label", ""),
            "paired_as": self.sweep.label,
            "own": {role: name for role, (name, _) in self.sweep.own.items()},
            "size_inferred": self.spec.get("size_inferred", False),
        }


class Plan:
    """Every panel and sweep that the config describes, at its scale."""

    def __init__(self, config: Mapping[str, Any], extended: bool = False) -> None:
        """`extended` adds the scale's settings of that name, which are for the record."""
        self.config = config
        self.from_record = config["scale"] == "record"
        self.scale = config["scales"]["full" if self.from_record else config["scale"]]
        self.seed = self.scale.get("seed", _SEED) if config["seed"] is None else config["seed"]
        self.max_minutes = config["max_job_minutes"] or _DAY
        self._is_extended = extended
        self.figures = {figure["number"]: figure for figure in config["figures"]}
        self.panels: dict[str, Panel] = {}
        for number, figure in self.figures.items():
            for letter, spec in zip(string.ascii_lowercase, figure["panels"], strict=False):
                name = f"figure{number:02d}{letter}"
                self.panels[name] = self._panel(name, spec, number, letter)
            if figure.get("paired"):
                self.panels |= {panel.name: panel for panel in _paired(self.panels_of(number))}
        self.checks = [self._panel(name, spec) for name, spec in self.scale.get("checks", {}).items()]
        self.panels |= {panel.name: panel for panel in self.checks}

    @cached_property
    def extended(self) -> "Plan":
        return Plan(self.config, extended=True)

    def panel(self, name: str) -> Panel:
        if name not in self.panels:
            raise ValueError(f"config/figures.yaml has no {name}")
        return self.panels[name]

    def panels_of(self, figure: int) -> list[Panel]:
        if figure not in self.figures:
            raise ValueError(f"config/figures.yaml has no figure {figure}")
        return [panel for panel in self.panels.values() if panel.figure == figure]

    def target(self, name: str) -> Panel:
        """The panel behind figures/<name>.pdf. It need not be in the config."""
        listed = [panel for panel in self.panels.values() if panel.is_the_papers_kind]
        parts = _PARTS_OF_A_TARGET.fullmatch(name)
        if parts is None:
            alike = [panel for panel in listed if panel.signal == name]
            return alike[0] if alike else self._panel(name, {"method": "steinsense", **_real_data(name)})
        spec = {"method": parts["method"], "B": int(parts["B"])}
        if parts["N"]:
            spec |= {"N": int(parts["N"]), "signal": parts["signal"] or "normal"}
            return self._panel(name, spec, may_reduce=False)
        alike = [panel for panel in listed if spec.items() <= panel.spec.items() and panel.signal == "normal"]
        # The first in the paper's main text, or else the largest in its appendix.
        alike.sort(key=lambda panel: (min(panel.figure, _APPENDIX.start), -panel.spec["N"]))
        return alike[0] if alike else self._panel(name, spec | {"N": _N_OF_AN_UNLISTED_PANEL})

    @cached_property
    def compared_panels(self) -> list[Panel]:
        """Those of figures/methods.pdf, which sets four methods side by side."""
        extras = self.scale["extras"]
        cases = [{"N": math.inf, "B": B, "signal": "normal"} for B in extras.get("widths", _COMPARED_WIDTHS)]
        cases += [_real_data(signal) for signal in extras.get("signals", _COMPARED_SIGNALS)]
        panels: list[Panel] = []
        for case in cases:
            signal = built_in_signal(str(case["signal"]))
            assert signal is not None
            sparsities = Effort(sparsities=extras["sparsities"], trials=1).sparsity_list
            effort = Effort(
                sparsities=[each for each in sparsities if each <= signal.max_sparsity] or sparsities,
                trials=extras["trials"],
                max_N=max(extras["N"], _ROWS_FOR_EACH_COLUMN * case["B"]),
            )
            for method in _COMPARED_METHODS:
                name = f"methods{len(panels)}"
                spec = {"method": method, **case}
                sweep = self._sweep(name, spec, replace(effort, band=_COMPARED_BANDS.get(method)))
                panels.append(Panel(name=name, spec=spec | {"N": sweep.experiment.N}, sweep=sweep))
        return panels

    def _panel(self, name: str, spec: Spec, figure: int = 0, letter: str = "", may_reduce: bool = True) -> Panel:
        panel = Panel(name=name, figure=figure, letter=letter, spec=spec, sweep=None)
        if spec["method"] == THEORY_ALONE:
            return panel
        return replace(panel, sweep=self._sweep(panel.label, spec, self._effort(spec, figure, name, may_reduce)))

    def _effort(self, spec: Spec, figure: int, name: str, may_reduce: bool) -> Effort:
        """The scale's, with the overrides of each group that the panel is in. A later group wins."""
        layers = [self.scale, self.scale.get("extended", {})] if self._is_extended else [self.scale]
        groups = ["appendix"] if figure in _APPENDIX else []
        if method_named(spec["method"]).is_array_sensing:
            groups.append("array")
        if signal := built_in_signal(spec.get("signal", "normal")):
            groups.append(signal.family)
        groups += [f"figure{figure:02d}", name]

        def effort_of(groups: list[str]) -> Effort:
            effort = Effort.of(layers, groups)
            return effort if may_reduce else replace(effort, max_N=math.inf)

        effort = effort_of(groups)
        if effort.seconds(self._experiment(spec, effort)) > effort.costly_seconds:
            effort = effort_of(["costly", *groups])
        while may_reduce and effort.seconds(experiment := self._experiment(spec, effort)) > effort.reduce_seconds:
            if experiment.N <= _LEAST_REDUCED_N:
                break
            effort = replace(effort, max_N=round(_REDUCTION * experiment.N))
        return effort

    def _experiment(self, spec: Spec, effort: Effort) -> Experiment:
        settings: dict[str, Any] = {role: name_of(role, spec[role]) for role in ROLES if role in spec}
        settings |= {key: float(spec[key]) for key in ("snr", "tolerance") if spec.get(key) is not None}
        if is_built_in("method", spec["method"]) or method_named(settings["method"]).is_amp:
            settings |= {key: getattr(effort, key) for key in ("max_iter", "early_stopping", "precision")}
        if spec.get("cutoff") == "absolute":
            # Single precision's rounding errors would be near the cut-off.
            settings |= {"cutoff": "absolute", "precision": "float64"}
        seed = spec.get("seed", self.seed)
        experiment = Experiment(N=int(min(spec["N"], effort.max_N)), B=spec["B"], root_seed=seed, **settings)
        experiment.check()
        return experiment.blind_if_needed()

    def _sweep(self, label: str, spec: Spec, effort: Effort) -> SweepPlan:
        experiment = self._experiment(spec, effort)
        effort = replace(effort, job_seconds=min(effort.job_seconds, seconds_that_fit(self.max_minutes)))
        own_roles = [role for role in ROLES if role in spec and not is_built_in(role, spec[role])]
        return SweepPlan(
            panel=label,
            experiment=experiment,
            design=effort.design(experiment, self.config["trials"]),
            sparsities=effort.sparsity_list,
            max_N=effort.max_N,
            job_seconds=effort.job_seconds,
            own={role: (spec[role], version_of(role, spec[role])) for role in own_roles},
        )


def _paired(panels: list[Panel]) -> Iterator[Panel]:
    """The panels of one size get the same problems, with the first one's effort."""
    check_can_be_paired([panel.sweep.experiment for panel in panels if panel.sweep])
    for size in dict.fromkeys((panel.spec["N"], panel.spec["B"]) for panel in panels):
        members = [
            (panel, panel.sweep) for panel in panels if panel.sweep and (panel.spec["N"], panel.spec["B"]) == size
        ]
        first = members[0][1]
        partners: list[SweepPlan] = []
        for panel, sweep in members:
            label = panel.spec.get("label") or method_named(panel.spec["method"]).label
            if label in (partner.label for partner in partners):
                raise ValueError(f"figure {panel.figure} has {label} twice: give each a `label` of its own")
            experiment = replace(sweep.experiment, N=first.experiment.N).for_comparing()
            partners.append(replace(first, panel=sweep.panel, experiment=experiment, own=sweep.own, label=label))
        for (panel, _), sweep in zip(members, partners, strict=True):
            yield replace(panel, sweep=replace(sweep, partners=tuple(partners)))


def _real_data(name: str) -> dict[str, Any]:
    """The keys of a panel that shows those data whole."""
    signal = built_in_signal(name)
    assert signal is not None and signal.size is not None
    return {"signal": name, "N": signal.size[0], "B": signal.size[1]}
