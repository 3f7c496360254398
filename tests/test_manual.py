"""The manual: its examples run and print what it shows, its reference is current, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest
from helpers import ROOT
from project import Project

from tools.examples import run_examples
from tools.reference import pages

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# These exist only once the reader has added them to the config.
ONCE_ADDED = ["figures/paper/figure39.pdf", "figures/rnaseq_ACCESSION.pdf", "figures/rnaseq_GSE12345.pdf"]
READMES = [ROOT / folder / "README.md" for folder in (".", "config", "data", "figures", "results")]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in text_of(page)], ids=lambda page: page.stem)
def test_the_examples_print_and_draw_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = run_examples(page)
    assert printed
    assert [each.found for each in printed] == [each.shown for each in printed]
    for name in re.findall(r'savefig\("(.*?)"', text_of(page)):
        assert (tmp_path / name).stat().st_size > 5000


@pytest.mark.slow
def test_the_workflow_knows_every_target_that_the_manual_names(tmp_path):
    text = "\n".join(map(text_of, PAGES))
    project = Project(tmp_path)
    targets = set(re.findall(r"figures/[\w/]+\.pdf", text)) - set(ONCE_ADDED)
    assert len(targets) > 10
    project.run(*sorted(targets), "--dry-run", scale="laptop")


@pytest.mark.parametrize(("name", "text"), pages().items(), ids=pages())
def test_the_reference_is_as_the_code_makes_it(name, text):
    assert text_of(ROOT / "docs" / name) == text, "run `python -m tools.manual reference`"


def test_the_site_builds_with_no_warning_and_loads_nothing_from_the_network(tmp_path):
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path], cwd=ROOT, check=True)
    built = list(tmp_path.rglob("*.html"))
    assert len(built) > len(PAGES) - 1
    assert [page for page in built if re.search(r'<(script|link|img)[^>]*="(https?:)?//', text_of(page))] == []


@pytest.mark.parametrize("page", READMES, ids=lambda page: page.parent.name)
def test_the_links_of_a_readme_lead_to_a_heading_or_a_file(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", text_of(page))
    assert links
    for path, anchor in links:
        assert (page.parent / path).exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(page.parent / path))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_path_of_the_repository_that_the_manual_names_exists():
    folders = "src|workflow|tests|tools|benchmarks|examples|envs|config|docs"
    paths = {path for page in PAGES + READMES for path in re.findall(rf"`((?:{folders})/[\w./]*)`", text_of(page))}
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == []
