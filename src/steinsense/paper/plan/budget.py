"""What the default target's trials will cost, by figure and in all."""

from collections.abc import Sequence

from .jobs import Job
from .manifest import METHODS_FIGURE, Manifest

_COLUMNS = ("Figure", "Jobs", "Trials", "Core-hours", "Asked for", "Longest, min", "Largest, GB")
_WIDTH = 13
_KEY = """\
Core-hours are estimates for one core of an AMD Zen 3, and good to a factor of 2 or 3.
"Asked for" adds up the time limits of the jobs' first attempts, in core-hours.
The last two columns are the most that one job asks for. Finished trials are not subtracted.
Downloads, fits, drawing and our own figures but methods.pdf are left out."""


def budget(manifest: Manifest) -> str:
    parts = {str(figure.number): figure.every_panel for figure in manifest.default_figures}
    parts |= {"added series": manifest.added_series, METHODS_FIGURE: manifest.plan.compared_panels}
    parts["for claims"] = manifest.plan.checks
    groups = {name: manifest.groups_of(panels) for name, panels in parts.items()}
    groups["In all"] = list(dict.fromkeys(group for these in groups.values() for group in these))
    lines = [f"The scale {manifest.layout.scale}, with max_job_minutes = {manifest.plan.max_minutes}", _line(_COLUMNS)]
    for name, these in groups.items():
        jobs = [manifest.job(group, job) for group in these for job in manifest.jobs(group)]
        if jobs or name == "In all":
            lines.append(_line([name, *_costs(jobs, manifest.plan.max_minutes)]))
    return "\n".join([*lines, "", _KEY])


def _costs(jobs: Sequence[Job], max_minutes: int) -> list[str]:
    units = [unit for job in jobs for unit in job.units]
    trials = sum(sweep.trials(sparsity) * len(sweep.members) / sweep.design.shards for sweep, sparsity, _ in units)
    limits = [min(job.minutes, max_minutes) for job in jobs]
    return [
        f"{len(jobs):,}",
        f"{trials:,.0f}",
        _hours(sum(job.seconds for job in jobs) / 3600),
        _hours(sum(limits) / 60),
        f"{max(limits, default=0):,}",
        f"{max((job.megabytes for job in jobs), default=0) / 1000:.1f}",
    ]


def _hours(hours: float) -> str:
    return f"{hours:,.0f}" if hours >= 10 else f"{hours:.2g}"


def _line(cells: Sequence[str]) -> str:
    return cells[0].ljust(_WIDTH) + "".join(cell.rjust(_WIDTH) for cell in cells[1:])
