"""The jobs that run trials and fit them, and where their tables go."""

import math
import re
from dataclasses import asdict
from typing import Any

from .job import Job
from .plan import NAMED_PANEL, Panel, Plan, SweepPlan
from .versions import code_version, trial_version


class Sweeps:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.results = "results/redrawn" if plan.from_record else f"results/{plan.scale_name}"
        self._known = {panel.sweep.key: panel.sweep for panel in plan.panels.values() if panel.sweep}
        self._known |= {sweep.key: sweep for sweep in plan.comparison()}

    def sweep(self, key: str, part: str) -> Job:
        sweep = self._find(key)
        prepared = [f"data/prepared/{sweep.experiment.signal}.npz"] if sweep.is_real else []
        settings: dict[str, Any] = {
            "experiment": asdict(sweep.experiment),
            "design": asdict(sweep.design),
            "units": sweep.parts[int(part)],
        }
        settings |= {"journals": self.journals(sweep.experiment.method), "prepared": prepared, "max_N": sweep.max_N}
        return Job(prepared, settings)

    def seconds(self, key: str, part: str) -> int:
        return round(self._find(key).seconds(self._find(key).parts[int(part)]))

    def minutes(self, key: str, part: str) -> int:
        """Twice the estimate, and time to compile."""
        return 5 + math.ceil(2 * self.seconds(key, part) / 60)

    def megabytes(self, key: str, part: str) -> int:
        return self._find(key).megabytes(self._find(key).parts[int(part)])

    def fit(self, key: str) -> Job:
        key = key.rpartition("-")[0]
        parts = [f"{self.results}/sweeps/{key}/part{part}.csv" for part in range(len(self._find(key).parts))]
        return Job(parts, {"folder": f"{self.results}/sweeps/{key}", "parts": len(parts)})

    def journals(self, method: str) -> str:
        return f"{self.results}/journal/{trial_version(method)}"

    def tables(self, shown: Panel | SweepPlan) -> dict[str, str]:
        if isinstance(shown, Panel) and self.plan.from_record:
            if not shown.figure:
                raise ValueError("the record holds the paper's panels only")
            folder = f"{self.results}/{shown.name}"
        else:
            sweep = shown.sweep if isinstance(shown, Panel) else shown
            assert sweep is not None
            folder = f"{self.results}/tables/{sweep.key}-{code_version('fit')[:4]}"
        return {table: f"{folder}/{table}.csv" for table in ("trials", "transitions")}

    def provenance(self) -> dict[str, Any]:
        scale = "full, redrawn from the record" if self.plan.from_record else self.plan.scale_name
        return {"Scale": scale, "Root seed": self.plan.config["seed"], "Numerical code": trial_version("steinsense")}

    def _find(self, key: str) -> SweepPlan:
        """A cluster job is told only its output, so a sweep that no figure lists is worked out from its key."""
        if key not in self._known and (parsed := re.fullmatch(r"(\w+?)_N(\d+)_B(\d+)_(\w+)-\w+", key)):
            method, _, B, signal = parsed.groups()
            for name in (key.partition("-")[0], f"{method}_B{B}", signal):
                if re.fullmatch(NAMED_PANEL, name) and (sweep := self.plan.named(name).sweep) and sweep.key == key:
                    self._known[key] = sweep
        if key not in self._known:
            raise ValueError(f"the present config and code have no sweep {key}")
        return self._known[key]
