import json
import os
import shutil
from functools import cache
from html.parser import HTMLParser

import pytest

from firmwatt.data import example_folder
from firmwatt.pipelines.publish.manifest import recipe_for
from firmwatt.pipelines.publish.run_folder import published
from firmwatt.pipelines.report.page import Provenance, render_report
from firmwatt.pipelines.study.study_file import load_study, study_path

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
NAMES = [
    "<script>alert(1)</script>",
    "<b>x</b>",
    "<a href='#top'>link</a>",
    "=1+1",
    "01",
    "2020-01",
    "%{x} &amp; $y$",
    "</script><!--",
    "{{ 7*7 }}",
    "<r>é</r>",
]


class Report(HTMLParser):
    """A run's page as a reader with no JavaScript gets it: its words by the id around them, and its charts by title."""

    def __init__(self, tables, provenance):
        super().__init__()
        self.tables, self.provenance = tables, provenance
        self.html = render_report(tables, provenance)
        self.words, self.charts, self.tags = {}, {}, []
        self._part = self._title = ""
        self.feed(self.html[: self.html.index("</main>")])
        self.text = " ".join(self.words.values())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "section" or ("id", "answers") in attributes:
            self._part = dict(attributes)["id"]

    def handle_data(self, data):
        if not (words := " ".join(data.split())) or self.lasttag == "style":
            return
        if self.lasttag == "script":
            self.charts[self._title] = json.loads(data)
        else:
            self._title = words if self.lasttag == "h3" else self._title
            self.words[self._part] = f"{self.words.get(self._part, '')} {words}"


@pytest.fixture(scope="session")
def report_of(study_tables):
    """Runs a study, given as its folder or an example's name, and draws its page."""

    @cache
    def draw(study):
        folder = example_folder(study) if isinstance(study, str) else study
        recipe = recipe_for(load_study(study_path(folder), None), [])
        return Report(published(study_tables(folder)), Provenance("000001-00000000", recipe, None, None))

    return draw


@pytest.fixture(scope="session")
def redraw():
    return Report


@pytest.fixture(scope="session")
def awkward_names():
    return NAMES


@pytest.fixture(scope="session")
def awkward_study(tmp_path_factory):
    """Units, plants, the study and a sweep, all named like markup, formulas, numbers or dates."""
    folder = tmp_path_factory.mktemp("awkward")
    units = [f'"{name}","{NAMES[place % 3]}",{100 + place}\n' for place, name in enumerate(NAMES)]
    days = [
        f'2021-01-{day:02d},"{name}",{0 if day % 15 <= place % 4 else 90}\n'
        for day in range(1, 32)
        for place, name in enumerate(NAMES)
        if (day, name) != (9, "01")
    ]
    study = (
        'name = "</title><img src=x> =1+1"\n[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\n'
        '[[sweeps]]\nname = "<i>%{y}</i>"\nmeasures = ["copt.expected_available_mw"]\n'
        'vary = [{ key = "rates.repair_rate_per_hour", values = [0.01, 0.02] }]\n'
    )
    files = {
        "study.toml": study,
        "units.csv": "unit,plant,capacity_mw\n" + "".join(units),
        "log.csv": "date,unit,output_pct\n" + "".join(days),
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page from disk. The test then fails on any console error, dialog or request beyond the file."""
    faults, contexts = [], []

    def open_page(report, width=1280, **options):
        path = tmp_path / f"report-{len(contexts)}.html"
        path.write_text(report.html, encoding="utf-8")
        contexts.append(browser.new_context(viewport={"width": width, "height": 720}, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
