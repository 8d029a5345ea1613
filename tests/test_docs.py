"""The manual's examples run, its links lead somewhere, and its generated pages are current."""

import re
import runpy
import shutil
import tomllib
from pathlib import Path

import pytest

import firmwatt
from firmwatt.flows.starting import copy_example
from firmwatt.pipelines.study.study_file import build_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "firmwatt-demo"
    copy_example("demo", folder)
    firmwatt.run_study(folder)
    return folder


@every_page
def test_examples_run(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(demo, tmp_path / demo.name, symlinks=True)
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), names)
    for block in blocks(page, "toml"):
        build_study(tomllib.loads(block), None, page.name)


@pytest.mark.parametrize("page", ["README.md", "docs/tasks/outage.md"])
def test_the_printed_answer_is_the_demos(page, demo):
    answer = firmwatt.assess_outage(demo, "G1", days=3, start="2016-01-04")
    assert answer.text().strip() == blocks(ROOT / page, "text")[0].strip()


@every_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_readme_lists_every_page_and_the_api_page_every_public_name():
    readme, api = (ROOT / "README.md").read_text(encoding="utf-8"), (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
    assert [name for name in firmwatt.__all__ if f"`{name}`" not in api or not getattr(firmwatt, name).__doc__] == []
