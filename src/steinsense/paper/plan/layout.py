"""The paths of the files that the workflow makes. docs/reference/formats.md describes them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    scale: str
    prefix: str = ""  # an importing workflow's. Rules leave it out, because Snakemake adds it to their paths.

    @property
    def results(self) -> str:
        return f"{self.prefix}results/{'redrawn' if self.scale == 'record' else self.scale}"

    @property
    def gallery(self) -> str:
        return f"{self.prefix}figures/index.html"

    @property
    def explorer(self) -> str:
        return f"{self.prefix}figures/explorer.html"

    @property
    def agreement(self) -> str:
        return f"{self.results}/against_the_record.txt"

    @property
    def claims(self) -> str:
        return f"{self.results}/claims.md"

    def has_a_hash(self, path: str) -> bool:
        """Whether an output's name changes with its settings, so that it can never be stale."""
        return path.startswith((f"{self.results}/sweeps/", f"{self.results}/extras/"))

    def data(self, signal: str) -> str:
        return f"{self.prefix}data/prepared/{signal}.npz"

    def sweep(self, group: str, job: str) -> str:
        return f"{self.results}/sweeps/{group}/{job}.csv"

    def tables(self, panel: str) -> list[str]:
        """Its trials, its transitions and its summary."""
        return [f"{self.results}/tables/{panel}/{name}" for name in ("trials.csv", "transitions.csv", "summary.json")]

    def pictures(self, stem: str) -> list[str]:
        """A PDF and a PNG, as in `pictures("panels/figure09b")`."""
        return [f"{self.prefix}figures/{stem}.{suffix}" for suffix in ("pdf", "png")]

    def record_picture(self, figure: str) -> str:
        return f"{self.prefix}figures/record/{figure}.png"

    def differences(self, figure: str) -> list[str]:
        return [f"{self.results}/differences/{figure}.{suffix}" for suffix in ("csv", "tex")]
