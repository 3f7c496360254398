"""The whole workflow at the smoke scale, and its gallery."""

import re
import shutil
from urllib.parse import unquote

import pandas as pd
import pytest
from browser import title_in_a_browser
from loopback import COUNTS, as_table, serving
from project import Project

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def smoke(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("with space")).with_the_record()
    project.edit(
        "config/figures.yaml", "caption: Array sensing with the", "caption: <b>$x^$ 'it' {0} `ls` *so* with the"
    )
    project.output = project.run()
    return project


def test_makes_every_kind_of_figure(smoke):
    made = smoke.products()
    for name in (
        "paper/figure15",
        "panels/figure04a",
        "convex_B1",
        "indian_pines_band1_subband2",
        "methods",
        "cutoff",
        "variants",
        "state_evolution",
    ):
        assert made[f"figures/{name}.pdf"].startswith(b"%PDF")
        assert made[f"figures/{name}.png"].startswith(b"\x89PNG")
    trials = pd.concat(map(pd.read_csv, smoke.folder.glob("results/smoke/tables/*/trials.csv")))
    assert trials["method"].nunique() == 6
    assert (trials["success"] == (trials["error"] < 1e-3)).all()


def test_says_last_which_data_were_unavailable(smoke):
    agreement, ready, *missing = smoke.output.splitlines()[-11:]
    assert "trials is in the record" in agreement
    assert ready == "Ready: figures/index.html"
    assert re.match(r"Unavailable: Indian Pines, (GSE\d+[,.] ){6}", missing[0])
    assert "Indian Pines is unavailable. The packaged 200-band scene stands in" in smoke.output
    assert len(smoke.output.splitlines()) < 45
    assert "Unavailable on this run: GSE160187" in (smoke.folder / "figures/index.html").read_text(encoding="utf-8")
    again = smoke.run()
    assert "Nothing to be done" in again
    assert again.splitlines()[-10:] == [ready, *missing]


def test_another_clean_run_on_one_core_gives_the_same_bytes(smoke, tmp_path):
    other = Project(tmp_path).with_the_record()
    other.run(
        "figures/paper/figure01.pdf",
        "figures/paper/figure15.pdf",
        "figures/methods.pdf",
        "figures/array_block_soft_B5.pdf",
        "--cores",
        "1",
    )
    assert len(other.products()) > 20
    assert [name for name, data in other.products().items() if smoke.products()[name] != data] == []


def snapshot(folder):
    files = (path for path in folder.rglob("*") if not {".snakemake", "__pycache__"} & set(path.parts))
    return {path: path.is_file() and path.stat().st_mtime_ns for path in files}


@pytest.mark.parametrize("command", ["-n", "--summary", "--rulegraph", "--delete-all-output -n"])
def test_asking_covers_every_figure_and_writes_nothing(smoke, command):
    """With the network on, so that the series are in doubt. The server must not be asked."""
    before = snapshot(smoke.folder)
    with serving({}) as (server, requests):
        downloads = f"downloads={{geo: '{server}', indian_pines: ['{server}']}}"
        output = smoke.run(
            *command.split(), offline=False, config=["seed=7" if command == "-n" else "seed=2025", downloads]
        )
    wanted = (
        ["gallery", "figure15", "download_series", "draw_extra"]
        if command == "--rulegraph"
        else ["figure15.pdf", "GTEx.pdf", "index.html"]
    )
    assert [word for word in wanted if word not in output] == []
    assert (snapshot(smoke.folder), requests) == (before, [])


def test_a_dry_run_in_a_new_folder_writes_nothing(tmp_path):
    project = Project(tmp_path)
    (table := tmp_path / "data/downloads/GSE77108_count_matrix.txt.gz").parent.mkdir()
    table.write_bytes(as_table(COUNTS))
    before = snapshot(tmp_path)
    assert "rule sweep" in project.run("-n")
    assert snapshot(tmp_path) == before
    assert not (tmp_path / ".snakemake/steinsense").exists()


def test_delete_all_output_leaves_no_figure(smoke, tmp_path):
    copy = Project(tmp_path)
    shutil.copytree(smoke.folder, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".probe.html"))
    copy.run("--delete-all-output")
    shutil.rmtree(tmp_path / "results/record")
    assert (copy.products(), copy.trials_run()) == ({}, smoke.trials_run())


def test_report(smoke):
    smoke.run("--report", "report.html")
    report = (smoke.folder / "report.html").read_text(encoding="utf-8")
    assert "Beyond the paper" in report
    assert "Donoho-Tanner" in report
    assert "figure15.pdf" in report


def test_gallery_links_lead_to_files_and_captions_stay_text(smoke):
    page = (smoke.folder / "figures/index.html").read_text(encoding="utf-8")
    links = [link for link in re.findall(r'(?:href|src)="([^"]*)"', page) if not link.startswith(("#", "data:"))]
    assert len(links) > 60
    assert [link for link in links if not (smoke.folder / "figures" / unquote(link)).is_file()] == []
    assert "&lt;b&gt;$x^$ &#39;it&#39; {0} `ls`" in page


PROBE = """<script>addEventListener("load", () => {
  const shown = () => [...document.querySelectorAll("figure")].filter(f => f.offsetParent).map(f => f.id);
  const seen = {all: shown().length, overflow: document.documentElement.scrollWidth > innerWidth};
  seen.pictured = document.images[1].naturalWidth > 0;
  const side = document.querySelector("section");
  seen.sides = ["record", "run"].map(value => {
    side.querySelector(`[value=${value}]`).click();
    return [".record", ".panels"].map(part => !!side.querySelector(part).offsetParent);
  });
  form.elements.method.value = "Array AMP, James-Stein";
  form.elements.B.value = "10";
  form.dispatchEvent(new Event("change"));
  document.title = JSON.stringify({...seen, filtered: shown()});
})</script>"""


@pytest.mark.parametrize("width", [500, 1400])
def test_gallery_in_a_browser(smoke, width, tmp_path):
    page = (smoke.folder / "figures/index.html").read_text(encoding="utf-8").replace(' loading="lazy"', "", 2)
    (probe := smoke.folder / "figures/.probe.html").write_text(page + PROBE, encoding="utf-8")
    seen = title_in_a_browser(probe.as_uri(), width, tmp_path)
    assert seen.pop("sides") == [[True, False], [False, True]]
    assert seen == {"all": 22, "overflow": False, "pictured": True, "filtered": ["figure17b"]}
