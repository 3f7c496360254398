"""The explorer, in a browser, and the verdicts that the gallery shows."""

import io

import pandas as pd
import pytest
from browser import title_in_a_browser
from helpers import ROOT

from steinsense.paper.claims.stored import verdicts_by_figure, verdicts_in
from steinsense.paper.record.store import Record
from steinsense.plots.explorer import explored, write_explorer

LABEL = '=<b>"x"</b> & $y$</script>'
PROBE = """<script>addEventListener("load", () => {
  const seen = {overflow: document.documentElement.scrollWidth > innerWidth, csv: {}};
  seen.legend = document.querySelector(".legendtext").textContent;
  seen.csv.B = asCsv();
  for (const view of ["curves", "map"]) {
    document.querySelector(`[name=view][value=${view}]`).click();
    seen.csv[view] = asCsv();
  }
  seen.pointer = document.getElementById("plot").data[0].text.flat().find(Boolean);
  seen.address = location.hash;
  document.title = JSON.stringify(seen);
})</script>"""


@pytest.mark.slow
@pytest.mark.parametrize("width", [500, 1400])
def test_it_shows_what_its_address_asks_for_and_gives_those_numbers(tmp_path, width):
    record = Record(ROOT / "results/record")
    trials = {panel: record.trials([panel]) for panel in ("8a", "8b", "3a")}
    fits = {panel: record.transitions(these) for panel, these in trials.items()}
    page = tmp_path / "explorer.html"
    write_explorer((explored("record", panel, LABEL, trials[panel], fits[panel]) for panel in trials), str(page))
    page.write_text(page.read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    seen = title_in_a_browser(f"{page.as_uri()}#show=record-8a&show=record-8b&view=B&sparsity=0.3", width, tmp_path)

    assert seen["legend"].startswith(LABEL) and not seen["overflow"]
    assert "show=record-8a&show=record-8b&view=map" in seen["address"]
    tables = {view: pd.read_csv(io.StringIO(text)) for view, text in seen["csv"].items()}
    stored = pd.concat([fits["8a"], fits["8b"]])
    assert tables["curves"]["curve"].tolist() == pytest.approx(stored["curve"].tolist(), nan_ok=True)
    assert tables["B"]["curve"].tolist() == pytest.approx(stored.query("sparsity == 0.3")["curve"].tolist())
    assert set(tables["B"]["method"]) == {"'" + LABEL}
    assert tables["map"][["successes", "trials"]].sum().tolist() == [trials["8a"]["success"].sum(), len(trials["8a"])]
    assert seen["pointer"].startswith("0 of ")


def test_the_gallerys_verdicts_are_the_manuals():
    tables = (ROOT / "docs/evidence/claims.md").read_text(encoding="utf-8").partition("writes from here")[2]
    pd.testing.assert_frame_equal(
        verdicts_in(tables), pd.read_csv(ROOT / "results/record/verdicts.csv", keep_default_na=False)
    )
    found = verdicts_by_figure(ROOT / "results/record")
    assert ("The convex transition is sharp", "Yes") in found["figure03"]
    assert found["figure01"][0][1] == "Yes by the pooled curve, and Yes by the LD50"
    assert len(found["variants"]) == 3
