"""Puts report.html together."""

import base64
import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import jinja2
import pandas as pd

from firmwatt.pipelines.report.first_screen.answers import answers, disagreement
from firmwatt.pipelines.report.parts.elements import Section
from firmwatt.pipelines.report.parts.shown_run import Provenance, Run
from firmwatt.pipelines.report.sections import sweeps, trust
from firmwatt.pipelines.report.sections.fleet import causes, states, units
from firmwatt.pipelines.report.sections.plants import captive, hydro, machines
from firmwatt.pipelines.report.sections.risk import adequacy, capacity, forecast, planning, replay, simulation

__all__ = ["Provenance", "render_report"]

_ASSETS = Path(__file__).parent / "assets"
_SECTIONS = (
    units.section,
    causes.section,
    forecast.section,
    planning.section,
    adequacy.section,
    replay.section,
    simulation.section,
    capacity.section,
    states.section,
    machines.section,
    hydro.section,
    captive.section,
    sweeps.section,
    machines.what_if_section,
    trust.checks_section,
    trust.findings_section,
    trust.changes_section,
    trust.provenance_section,
)


def render_report(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> str:
    """The page, from the published tables. It holds no clock time and no absolute path."""
    run = Run(tables, provenance)
    sections = [section for build in _SECTIONS if (section := _tidied(build(run))).figures or section.blocks]
    scripts, hashes = _scripts()
    page = _template().render(
        title=run.study["name"],
        run=provenance.run,
        disagreement=disagreement(run),
        answers=answers(run),
        sections=sections,
        anchors=[section.anchor for section in sections],
        style=_asset("report.css"),
        script_hashes=hashes,
    )
    return f"{page}\n{scripts}</body>\n</html>\n"


def _tidied(section: Section) -> Section:
    blocks = sorted(filter(None, section.blocks), key=lambda block: block.folded)
    return replace(section, figures=list(filter(None, section.figures)), blocks=blocks)


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True, optimized=False
    )
    environment.filters["script_json"] = _script_json
    return environment.from_string(_asset("page.html"))


def _script_json(data: object) -> str:
    """JSON that no text inside it can break out of its script element."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


@cache
def _scripts() -> tuple[str, str]:
    """The page's scripts, and their hashes for its policy, which lets no other script run."""
    spec = find_spec("plotly")  # Importing plotly takes longer than drawing the page.
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The report needs plotly. Install firmwatt again, with its dependencies.")
    plotly = (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    scripts = [plotly, "\n".join(map(_asset, ("charts.js", "calendar.js", "what-if.js")))]
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    return "".join(f"<script>{script}</script>\n" for script in scripts), " ".join(f"'sha256-{d}'" for d in digests)
